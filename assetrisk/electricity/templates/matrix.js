(() => {
  const { axes, groups, cells } = JSON.parse(document.getElementById("cells").textContent);
  const filters = ["area", "category", "scenario", "measure"].map((id) => document.getElementById(id));
  const [area, category, scenario, measure] = filters;
  const format = (value, options) => value.toLocaleString("en-GB", options);
  const shortMoney = (pounds) => {
    const [size, suffix] = [[1e9, "bn"], [1e6, "m"], [1e3, "k"]].find(([size]) => pounds >= 0.9995 * size) || [];
    return "£" + (size ? format(pounds / size, { maximumSignificantDigits: 3 }) + suffix : format(Math.round(pounds)));
  };

  axes.licence_area.forEach((name, at) => area.add(new Option(name, at)));
  for (const group of new Set(groups)) {
    const members = groups.flatMap((name, at) => (name === group ? [at] : []));
    const heading = Object.assign(document.createElement("optgroup"), { label: group });
    if (members.length > 1) heading.append(new Option("All " + group, members.join()));
    members.forEach((at) => heading.append(new Option(axes.asset_register_category[at], at)));
    category.append(heading);
  }

  function draw() {
    const passes = (filter, at) => filter.value === "" || filter.value.split(",").includes(String(at));
    const sums = axes.health_band.map(() => axes.criticality_band.map(() => ({ count: 0, km: 0, risk: 0 })));
    for (const [a, c, s, health, criticality, count, km, ...risks] of cells) {
      if (!passes(area, a) || !passes(category, c) || !passes(scenario, s)) continue;
      const sum = sums[health][criticality];
      sum.count += count;
      sum.km += km;
      sum.risk += risks[measure.value];
    }
    const risks = sums.flat().map((sum) => sum.risk);
    const most = Math.max(...risks) || 1;
    sums.forEach((column, health) => column.forEach(({ count, km, risk }, criticality) => {
      const cell = document.getElementById(`${axes.health_band[health]}-${axes.criticality_band[criticality]}`);
      const held = [count && `${format(count)} asset${count === 1 ? "" : "s"}`, km && `${format(km, { maximumFractionDigits: 1 })} km`];
      const text = held.filter(Boolean).join(", ");
      cell.className = "heat" + (text ? Math.max(1, Math.ceil((5 * risk) / most)) : 0);
      cell.replaceChildren(...(text ? [Object.assign(document.createElement("b"), { textContent: shortMoney(risk) }), text] : ["–"]));
    }));
    const total = "£" + format(Math.round(risks.reduce((a, b) => a + b)));
    document.getElementById("selection").replaceChildren(
      filters.map((filter) => filter.selectedOptions[0].text).join(" · ") + ": ",
      Object.assign(document.createElement("b"), { textContent: total }),
    );
  }
  filters.forEach((filter) => filter.addEventListener("change", draw));
  // After Back, the browser restores the filters once the page has loaded, and sends no change.
  addEventListener("pageshow", () => setTimeout(draw));
  draw();
})();
