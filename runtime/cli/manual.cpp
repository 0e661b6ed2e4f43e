#include "runtime/cli/manual.h"

#include <spdlog/fmt/fmt.h>
#include <spdlog/fmt/ranges.h>

#include "runtime/cli/options.h"

namespace sreo {
namespace {

std::string replaced(std::string_view text, char from, std::string_view to) {
  std::string out;
  for (char c : text) out += c == from ? to : std::string_view(&c, 1);
  return out;
}

std::string choices(const CommandInfo::Flag& flag) {
  if (flag.value == "KIND") return "strong branching";
  return flag.value == "FORMAT" ? "prism drn jani umb aut ma json" : "";
}

std::string manPage() {
  std::string out =
      ".TH SREO 1 \"\" \"sreo " SREO_VERSION
      "\"\n.SH NAME\nsreo \\- model and analyse Stochastic Reo connectors\n"
      ".SH SYNOPSIS\n.B sreo\n.I COMMAND\n.RI [ ARGUMENTS ]\n.SH DESCRIPTION\n"
      "A .sreo file says how services are wired: channels, buffers and routers, with their delays.\n"
      ".B sreo\ncomputes throughput, losses and waiting times, and whether two designs behave alike.\n.PP\n"
      ".I MODEL\nis a deployment, a connector or a model expression.\n"
      "It may be left out when the file has one deployment, or one named Main.\n.SH COMMANDS\n";
  for (const CommandInfo& command : describeCommands()) {
    out += fmt::format(".SS \"sreo {}{}\"\n{}.\n", command.name, command.operands, command.description);
    for (const CommandInfo::Flag& flag : command.flags) {
      out += replaced(fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n\\&{}.\n", fmt::join(flag.names, ", "), flag.value,
                                  flag.description),
                      '-', "\\-");
    }
  }
  return out +
         ".SH EXIT STATUS\n0 done; 1 a require fails or the models differ; 2 bad input; 3 a limit or the precision was "
         "not met;\n"
         "130 interrupted.\n.SH FILES\nThe manual is in share/doc/sreo under the prefix of the installation.\n";
}

std::string bash() {
  std::string names;
  std::string cases;
  for (const CommandInfo& command : describeCommands()) {
    names += command.name + " ";
    cases += fmt::format("    {}) flags='--help", command.name == "analyse" ? "analyse | analyze" : command.name);
    for (const CommandInfo::Flag& flag : command.flags) cases += fmt::format(" {}", fmt::join(flag.names, " "));
    cases += "' ;;\n";
  }
  return fmt::format(
      "_sreo() {{\n  local word=${{COMP_WORDS[COMP_CWORD]}} flags='' words=''\n  case ${{COMP_WORDS[1]}} in\n{}  esac\n"
      "  case ${{COMP_WORDS[COMP_CWORD - 1]}} in\n    --minimise | --minimize) words='{}' ;;\n    --format) words='{}' "
      ";;\n  esac\n"
      "  if ((COMP_CWORD == 1)); then words='{}--help --version'; elif [[ $word == -* ]]; then words=$flags; fi\n"
      "  mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\")\n}}\ncomplete -o default -F _sreo sreo\n",
      cases, choices({{}, "KIND", ""}), choices({{}, "FORMAT", ""}), names);
}

std::string zsh() {
  auto quoted = [](const std::string& text) { return "'" + replaced(text, '\'', "'\\''") + "'"; };
  std::string names;
  std::string cases;
  for (const CommandInfo& command : describeCommands()) {
    names += "    " + quoted(command.name + ":" + command.description) + "\n";
    cases += fmt::format("  {}) _arguments", command.name == "analyse" ? "analyse | analyze" : command.name);
    for (const CommandInfo::Flag& flag : command.flags) {
      std::string action = !choices(flag).empty()        ? "(" + choices(flag) + ")"
                           : flag.value.starts_with("F") ? "_files"
                                                         : " ";
      for (const std::string& name : flag.names) {
        cases += " \\\n    " + quoted(fmt::format("*{}[{}]{}", name, replaced(flag.description, ':', "\\:"),
                                                  flag.value.empty() ? "" : ":" + flag.value + ":" + action));
      }
    }
    cases += " \\\n    '*:file:_files' ;;\n";
  }
  return fmt::format(
      "#compdef sreo\nif ((CURRENT == 2)); then\n  local -a names=(\n{}  )\n  _describe command names\n  return\nfi\n"
      "shift words\n((CURRENT--))\ncase $words[1] in\n{}esac\n",
      names, cases);
}

std::string fish() {
  std::string out;
  for (const CommandInfo& command : describeCommands()) {
    out += fmt::format("complete -c sreo -n __fish_use_subcommand -f -a {} -d '{}'\n", command.name,
                       replaced(command.description, '\'', "\\'"));
    for (const CommandInfo::Flag& flag : command.flags) {
      out += fmt::format("complete -c sreo -n '__fish_seen_subcommand_from {}'", command.name);
      for (const std::string& name : flag.names)
        out += name.starts_with("--") ? " -l " + name.substr(2) : " -s " + name.substr(1);
      if (!flag.value.empty()) out += choices(flag).empty() ? " -r" : " -x -a '" + choices(flag) + "'";
      out += fmt::format(" -d '{}'\n", replaced(flag.description, '\'', "\\'"));
    }
  }
  return out;
}

}  // namespace

std::string manual(const std::string& kind) {
  if (kind == "man") return manPage();
  if (kind == "bash") return bash();
  return kind == "zsh" ? zsh() : fish();
}

}  // namespace sreo
