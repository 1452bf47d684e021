"""The page's style sheet and script. Neither ever holds users' text."""

STYLE = """
:root { color-scheme: light; }
body { font: 15px/1.45 system-ui, sans-serif; color: #111827; background: #fff; margin: 0 auto; max-width: 1640px;
       padding: 20px 28px 60px; }
h1 { font-size: 20px; font-weight: 400; color: #4b5563; margin: 0 0 6px; }
h2 { font-size: 16px; margin: 30px 0 2px; }
header { width: fit-content; overflow-wrap: anywhere; }
header p { font-size: 20px; font-weight: 600; margin: 0; }
.note { color: #4b5563; font-size: 13.5px; margin: 0 0 10px; max-width: 72em; }
.problem { background: #fff4e6; border-left: 3px solid #e8590c; padding: 8px 12px; }
.faint { color: #6b7280; }
.off { display: none; }
.beside { display: flex; flex-wrap: wrap; column-gap: 36px; }
.beside > section { min-width: min(26em, 100%); }
#rules { flex: 1 1 min-content; max-width: max-content; }
#rules tbody td:nth-child(3), #rules tbody td:nth-child(4) { min-width: 8em; }
.beside .note { width: 0; min-width: 100%; }
.scroll { overflow-x: auto; }
.scroll > svg { display: block; }
table { border-collapse: collapse; font-size: 14px; }
th { text-align: left; font-size: 12.5px; color: #4b5563; border-bottom: 1px solid #9ca3af; white-space: nowrap; }
th, td { padding: 3px 10px; }
tbody td { border-bottom: 1px solid #eef0f3; }
tfoot td { font-weight: 600; }
.text { overflow-wrap: anywhere; min-width: 12em; }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
.gap { background: #eef0f3; border-radius: 4px; padding: 0 4px; font-size: 12.5px; }
sub { line-height: 0; }
mark { background: #ffec99; border-radius: 3px; }
mark.cut { padding: 0 3px; }
td > i { display: block; height: 10px; border-radius: 2px; }
.cost { background: #e03131; }
.gain { background: #2f9e44; }
[data-choose] { cursor: pointer; }
[data-choose]:hover { background: #f6f7f9; }
[data-choose].chosen { background: #e7f0fb; }
button { font: inherit; min-width: 2.2em; border: 1px solid #9ca3af; border-radius: 5px; background: #fff;
         cursor: pointer; }
.chosen button { background: #1c5fb0; border-color: #1c5fb0; color: #fff; }
.legend { display: flex; flex-wrap: wrap; gap: 4px 16px; }
.legend i { display: inline-block; width: 13px; height: 13px; margin-right: 6px; border-radius: 2px;
            vertical-align: -2px; }
tr.lit { background: #fff3bf; }
g.lit { stroke-width: 3; }
g.lit > rect, rect.lit { fill: #ffe066; }
g.lit > text { font-weight: 600; }
#rule { position: fixed; left: 0; right: 0; bottom: 0; padding: 7px 28px; background: #111827; color: #fff; }
#rule:empty { display: none; }
#rule > span { margin-right: 18px; }
#rule .gap { background: #4b5563; }
"""

SCRIPT = """
const all = (selector) => document.querySelectorAll(selector);
let rank = "0";

for (const row of all("[data-choose]")) {
  row.addEventListener("click", () => {
    rank = row.dataset.choose;
    for (const other of all("[data-choose]")) other.classList.toggle("chosen", other === row);
    for (const part of all("[data-rank]")) part.classList.toggle("off", part.dataset.rank !== rank);
  });
}

document.addEventListener("pointerover", (event) => {
  const step = event.target.closest("[data-step]")?.dataset.step;
  const parts = [...all(`[data-rank="${rank}"] [data-step="${step}"]`)];
  for (const part of all(".lit")) part.classList.remove("lit");
  for (const part of parts) part.classList.add("lit");

  // The rule's row may be off the screen, so it is repeated at the bottom.
  const cells = parts.find((part) => part.cells)?.cells;
  const line = cells ? [cells[1], "→", cells[2], "|||", cells[3], "share", cells[7]] : [];
  document.getElementById("rule").replaceChildren(...line.map((cell) => {
    const span = document.createElement("span");
    span.append(...(cell.childNodes ? cell.cloneNode(true).childNodes : [cell]));
    return span;
  }));
});
"""
