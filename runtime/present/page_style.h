// How the report looks, on a screen and on paper.
#pragma once

#include <string_view>

namespace sreo {

constexpr std::string_view pageStyle = R"css(
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 62rem; margin: 2.5rem auto;
       padding: 0 1rem; }
h1 { font-size: 1.8rem; margin: 0; }
h2 { font-size: 1.15rem; margin: 2.2rem 0 .7rem; padding-bottom: .2rem; border-bottom: 1px solid #d5dae1; }
h3 { font-size: 1rem; margin: 1.2rem 0 .4rem; }
h1, h3, p, li, th, td { overflow-wrap: break-word; }
.aside, .verdicts span { color: #566170; }
code, pre { font-family: ui-monospace, "DejaVu Sans Mono", monospace; font-size: .88em; }
section { overflow-x: auto; }
.verdicts { list-style: none; padding: 0; }
.verdicts li { margin: .4rem 0; padding: .5rem .8rem; border-left: 5px solid var(--mark); background: var(--wash); }
.verdicts strong { color: var(--mark); margin-right: .5rem; }
.verdicts span { float: right; }
.holds { --mark: #17703c; --wash: #edf7f0; }
.fails { --mark: #b3261e; --wash: #fcefee; }
.open { --mark: #8a5a00; --wash: #fdf6e5; }
.alert { padding: .5rem .8rem; border: 1px solid #8a5a00; background: #fdf6e5; }
table { border-collapse: collapse; margin: 0 0 1.2rem; min-width: 50%; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .25rem 1.4rem .25rem 0; border-bottom: 1px solid #e6e9ee; }
thead th { font-size: .85rem; color: #566170; border-bottom-color: #9aa3af; }
tbody th { font-weight: 500; }
figure { margin: .5rem 0; }
img { max-width: 100%; }
pre { margin: 0; white-space: pre-wrap; overflow-wrap: anywhere; counter-reset: line; }
pre span { display: block; padding-left: 3.5em; text-indent: -3.5em; }
pre span::before { counter-increment: line; content: counter(line); display: inline-block; width: 2.5em;
                   margin-right: 1em; text-indent: 0; text-align: right; color: #6b7583; }
@page { margin: 18mm; }
@media print {
  body { font-size: 10pt; max-width: none; margin: 0; padding: 0; }
  section { overflow: visible; }
  h2, h3 { break-after: avoid; }
  figure, tr, li { break-inside: avoid; }
  img { max-height: 220mm; }
}
)css";

}  // namespace sreo
