// Highlighting and indentation for CodeMirror.
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags, type Tag } from "@lezer/highlight";
import { tokenAt, type Kind, type Scanner } from "./tokens";

const TAGS: Partial<Record<Kind, Tag>> = {
  comment: tags.comment,
  documentation: tags.docComment,
  string: tags.string,
  number: tags.number,
  boolean: tags.bool,
  keyword: tags.keyword,
  type: tags.typeName,
  channel: tags.standard(tags.typeName),
  constant: tags.constant(tags.variableName),
  label: tags.labelName,
  query: tags.function(tags.variableName),
  maths: tags.function(tags.variableName),
  model: tags.function(tags.variableName),
};

const OPENING = "{([";
const CLOSING = "})]";

const language = StreamLanguage.define<Scanner & { depth: number }>({
  name: "sreo",
  startState: () => ({ inComment: false, depth: 0 }),
  token(stream, state) {
    const { kind, to } = tokenAt(stream.string, stream.pos, state);
    stream.pos = to;
    if (kind === "punctuation" && OPENING.includes(stream.current())) state.depth += 1;
    if (kind === "punctuation" && CLOSING.includes(stream.current())) state.depth = Math.max(0, state.depth - 1);
    // CodeMirror has its own meaning for some of these names, hence the prefix.
    return kind in TAGS ? `sreo_${kind}` : null;
  },
  indent: (state, rest, context) => Math.max(0, state.depth - (/^\s*[})\]]/.test(rest) ? 1 : 0)) * context.unit,
  tokenTable: Object.fromEntries(Object.entries(TAGS).map(([kind, tag]) => [`sreo_${kind}`, tag])),
  languageData: {
    commentTokens: { line: "//", block: { open: "/*", close: "*/" } },
    indentOnInput: /^\s*\}$/,
    closeBrackets: { brackets: ["(", "[", "{", '"'] },
  },
});

const classes = HighlightStyle.define(Object.entries(TAGS).map(([kind, tag]) => ({ tag, class: `token-${kind}` })));

export const sreo: Extension = [language, syntaxHighlighting(classes)];
