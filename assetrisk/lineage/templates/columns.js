// A column is a number. `parents` has, for each column, its sources: twice the number, plus one for a condition.
const { tables, columns, parents, files, results, extracts } = JSON.parse(document.getElementById("columns-data").textContent);
const [tablePicker, columnPicker, answer] = ["table", "column", "feeds"].map((id) => document.getElementById(`pick-${id}`));
const tableOf = (at) => tables[columns[at][0]];
const nameOf = (at) => `${tableOf(at)}${files.includes(tableOf(at)) ? ": " : "."}${columns[at][1]}`;
const inTable = (table) => [...columns.keys()].filter((at) => tableOf(at) === table);
const children = columns.map(() => []);
parents.forEach((links, at) => links.forEach((link) => children[link >> 1].push(2 * at + (link & 1))));

function element(tag, ...content) {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

// Each column that is reached, with the one before it on the shortest way.
function walk(start, links, takesConditions) {
  const before = new Map([[start, null]]);
  for (const at of before.keys()) {
    for (const link of links[at]) {
      if ((takesConditions || !(link & 1)) && !before.has(link >> 1)) before.set(link >> 1, at);
    }
  }
  before.delete(start);
  return before;
}

function linkTo(at, text = nameOf(at)) {
  return Object.assign(element("a", text), { href: `#column=${at}` });
}

const listed = (found, label) => found.flatMap((at) => [", ", linkTo(at, label(at))]).slice(1);

function paragraph(title, found, label = nameOf) {
  return found.length ? element("p", element("b", `${title} `), ...listed(found, label)) : "";
}

// Each step names only what changes: the table, the column, or both.
function wayFrom(start, before) {
  const way = [];
  for (let last = start, at = before.get(start); at !== undefined; last = at, at = before.get(at)) {
    const keepsName = way.length && columns[at][1] === columns[last][1];
    way.push(keepsName ? tableOf(at) : tableOf(at) === tableOf(last) ? columns[at][1] : nameOf(at));
  }
  return way.join(" → ");
}

// A file's columns share a row where they go the same way.
function ownColumns(id, title, found, before) {
  const rows = files.flatMap((file) => {
    const ways = new Map();
    for (const at of found.filter((each) => tableOf(each) === file)) {
      const way = wayFrom(at, before);
      ways.set(way, [...(ways.get(way) ?? []), at]);
    }
    return [...ways].map(([way, own], place) => {
      const steps = Object.assign(element("td", way), { className: "soft" });
      return element("tr", element("td", place ? "" : file), element("th", ...listed(own, (at) => columns[at][1])), steps);
    });
  });
  const head = element("tr", ...["File", "Columns", "The shortest way"].map((text) => element("th", text)));
  const table = Object.assign(element("table", element("thead", head), element("tbody", ...rows)), { id });
  return rows.length ? element("div", element("h3", title), table) : "";
}

function show(picked) {
  tablePicker.value = tableOf(picked);
  columnPicker.replaceChildren(...inTable(tableOf(picked)).map((at) => new Option(columns[at][1], at)));
  columnPicker.value = picked;
  const [values, every] = [false, true].map((takesConditions) => walk(picked, parents, takesConditions));
  const among = (found, test) => [...found.keys()].filter(test).sort((a, b) => a - b);
  const isOwn = (at) => files.includes(tableOf(at));
  const isLacking = (at) => extracts.includes(tableOf(at)) && !parents[at].length && /^[a-z]/.test(columns[at][1]);
  const direct = (kind) => parents[picked].filter((link) => (link & 1) === kind).map((link) => link >> 1);
  const isResult = (at) => results.includes(tableOf(at));
  const [fed, touched] = [false, true].map((takesConditions) => walk(picked, children, takesConditions));
  const heading = Object.assign(element("h3", nameOf(picked)), { tabIndex: -1 });
  answer.replaceChildren(
    heading,
    parents[picked].length ? "" : element("p", isOwn(picked) ? "It is one of your own columns." : "No other column feeds it."),
    paragraph("Worked out directly from", direct(0)),
    paragraph("Its direct conditions are", direct(1)),
    paragraph("It feeds", among(fed, isResult)),
    paragraph("It is only a condition of", among(touched, (at) => isResult(at) && !fed.has(at))),
    ownColumns("own-values", "Your columns whose values go into it", among(values, isOwn), values),
    ownColumns("own-conditions", "Your columns that only decide which rows or values count", among(every, (at) => isOwn(at) && !values.has(at)), every),
    paragraph("Your files do not have", among(values, isLacking), (at) => nameOf(at).replace("raw.", "")),
  );
  return heading;
}

const addressed = () => /^#column=(\d+)$/.exec(location.hash)?.[1];
const first = results.flatMap(inTable).find((at) => ["cof", "risk"].includes(columns[at][1])) ?? 0;
function pick(at) {
  history.replaceState(null, "", `#column=${at}`);
  show(at);
}
tablePicker.onchange = () => pick(inTable(tablePicker.value)[0]);
columnPicker.onchange = () => pick(Number(columnPicker.value));
// The link that was followed is gone, so the keyboard goes on from the new heading.
addEventListener("hashchange", () => addressed() in columns ? show(Number(addressed())).focus() : location.hash || show(first));
show(addressed() in columns ? Number(addressed()) : first);
