// The assets on a SlippyMap. The view is kept in the address, and the server gathers assets that would overlap.
(() => {
  const element = (id) => document.getElementById(id), canvas = element("map");
  if (!canvas) return;
  const settings = JSON.parse(canvas.dataset.settings);
  const HEAT = ["#fdf0d5", "#f9cf8f", "#ee9a5a", "#b8472a", "#6e1a14"];
  const BLUES = ["#e4edf4", "#b5cfe2", "#78a7c9", "#2f6591", "#10263c"];
  const GREENS = ["#cdebd9", "#7cc7a0", "#2f9668", "#0f5c3b"], NONE = "#fff";
  const GROUP_PIXELS = 15, PLACES = 6;
  let groups = [], classes = [], outlines = [], picked = null, waiting, asking;

  const make = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };
  const number = (value) => Math.round(value).toLocaleString("en-GB");
  const count = (assets) => `${number(assets)} asset${assets === 1 ? "" : "s"}`;
  const money = (pounds) => `£${number(pounds)}`;
  const address = (base, query) => {
    const url = new URL(base, location.href);
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    return url;
  };
  const listOf = (bounds, text) => make("a", { href: address(settings.list, { bounds }) }, text);
  const assetLink = (id) => {
    const isDots = /^\.\.?$/.test(id), base = settings.asset.replace(/\/ID(\?|$)/, (_, end) => `/${isDots ? "-" : encodeURIComponent(id)}${end}`);
    return make("a", { href: address(base, isDots ? { key: id } : {}) }, id);
  };

  // Each class is the least value in it, its colour and its name, lowest first.
  function riskClasses(most) {
    const top = SlippyMap.round(Math.max(most / 1.5, 50));
    const from = HEAT.map((_, at) => (at ? SlippyMap.round(top / 3 ** (HEAT.length - 1 - at)) : 0));
    return HEAT.map((colour, at) => ({ colour, from: from[at], name: at ? `${money(from[at])} or more` : `Under ${money(from[1])}` }));
  }
  const colouring = {
    risk: { title: "Risk a year, summed over assets", of: (group) => group.risk, classes: riskClasses },
    health: {
      title: "Health, or a group's mean",
      of: (group) => group.health_score,
      classes: () => settings.bands.map(({ band, from_score }, at, all) => (
        { from: at ? from_score : 0, name: band, colour: BLUES[Math.round((4 * at) / Math.max(all.length - 1, 1))] })),
    },
    work: {
      title: "Assets with planned work",
      of: (group) => group.with_work,
      classes(most) {
        const top = SlippyMap.round(Math.max(most / 1.5, 10)), from = most < 5 ? [1] : [1, ...[5, 2, 1].map((part) => SlippyMap.round(top / part))];
        const shades = from.map((least, at) => ({ from: least, colour: GREENS[most < 5 ? 2 : at], name: `${number(least)} or more` }));
        return [{ from: 0, colour: NONE, name: "None" }, ...shades];
      },
    },
  }[settings.colour];
  const bandOf = (score) => (settings.bands.findLast((band) => score >= band.from_score) ?? settings.bands[0]).band;
  const radius = (group) => Math.min(4.5 + 1.1 * Math.log2(group.assets), 9.5) + (groups.length < 60 ? 2 : 0);

  function paint(context) {
    const ring = (place, size) => {
      context.beginPath();
      context.arc(...map.pixel(place.longitude, place.latitude), size, 0, 7);
    };
    drawOutlines(context);
    context.strokeStyle = "#1b273380";
    for (const group of groups.toSorted((a, b) => colouring.of(a) - colouring.of(b))) {
      ring(group, radius(group));
      context.fillStyle = classes.findLast((each) => colouring.of(group) >= each.from).colour;
      context.fill();
      context.stroke();
    }
    if (groups.length < 60) label(context);
    Object.assign(context, { strokeStyle: "#2c6a9e", lineWidth: 3 });
    for (const place of [picked ?? settings.marked].filter(Boolean)) {
      ring(place, 15);
      context.stroke();
    }
  }

  // They are simplified for the whole network, so close up they could put an asset on the wrong side of a shore.
  function drawOutlines(context) {
    const [west, south, east, north] = settings.network, [left, top] = map.pixel(west, north), [right, bottom] = map.pixel(east, south);
    if (Math.max(right - left, bottom - top) > 8000) return;
    for (const { geometry, properties } of outlines) {
      const isArea = geometry.type === "MultiPolygon";
      context.beginPath();
      for (const line of isArea ? geometry.coordinates.flat() : geometry.coordinates) {
        line.forEach((point, at) => context[at ? "lineTo" : "moveTo"](...map.pixel(...point)));
      }
      context.fillStyle = properties.layer === "water" ? "#cfe2f0" : "#ffffffb0";
      context.strokeStyle = properties.layer === "water" ? "#9cc3e0" : "#8fa3b5";
      if (isArea) context.fill("evenodd");
      context.stroke();
    }
  }

  // The riskiest first, and none over another.
  function label(context) {
    const taken = [];
    for (const group of groups) {
      const text = group.assets === 1 ? group.asset_id.slice(0, 30) : group.site ? `${group.site.slice(0, 30)} (${number(group.assets)})` : count(group.assets);
      const [centre, y] = map.pixel(group.longitude, group.latitude), x = centre + radius(group) + 4, width = context.measureText(text).width;
      if (taken.some((other) => Math.abs(other.y - y) < 15 && x < other.x + other.width && other.x < x + width)) continue;
      taken.push({ x, y, width });
      context.fillStyle = "#ffffffd9";
      context.fillRect(x - 2, y - 7, width + 4, 14);
      context.fillStyle = "#1b2733";
      context.fillText(text, x, y + 4);
    }
  }

  const nearest = (x, y) => groups
    .map((group) => { const [a, b] = map.pixel(group.longitude, group.latitude); return [Math.hypot(a - x, b - y), group]; })
    .filter(([distance]) => distance < 14)
    .sort((a, b) => a[0] - b[0])[0]?.[1];

  async function pick(group) {
    const box = element("picked"), line = (...parts) => make("p", {}, ...parts);
    picked = group;
    box.hidden = !group;
    map.redraw();
    if (!group) return;
    const isOne = group.assets === 1, [west, south, east, north] = group.bounds;
    const year = settings.years[group.first_work_year] ?? group.first_work_year;
    const health = `${isOne ? "Health" : "Mean health"} ${group.health_score.toFixed(2)} (${bandOf(group.health_score)})`;
    box.replaceChildren(
      line(make("b", {}, isOne ? assetLink(group.asset_id) : listOf(group.bounds, count(group.assets)))),
      line(`${money(group.risk)} a year · ${health}`),
    );
    if (group.with_work) box.append(line(isOne ? `Work is planned for ${year}` : `${count(group.with_work)} with work, from ${year}`));
    if (!isOne) box.append(line("Riskiest: ", assetLink(group.asset_id)));
    if (west < east || south < north) {
      box.append(make("button", { className: "button", onclick: () => { map.fit(group.bounds, 21); pick(null); canvas.focus(); } }, "Zoom to them"));
    }
    const about = make("p", { className: "soft" }, group.site ?? "");
    box.firstChild.after(about);
    if (!isOne) return;
    const details = await fetch(address(settings.details, { bounds: group.bounds })).then((answer) => answer.json()).catch(() => ({}));
    about.textContent = [details.assets?.[0]?.asset_register_category, group.site].filter(Boolean).join(" · ");
  }

  function show(view, bounds) {
    groups = view.groups;
    classes = colouring.classes(Math.max(0, ...groups.map(colouring.of)));
    element("in-view").replaceChildren(listOf(bounds, count(view.assets)), `, with ${money(view.risk)} a year summed over them.`);
    element("legend-title").textContent = colouring.title;
    element("legend").replaceChildren(...classes.toReversed().map(({ colour, name }) => {
      const swatch = make("i", {});
      swatch.style.background = colour;
      return make("li", {}, swatch, name);
    }));
    element("places").replaceChildren(...groups.slice(0, PLACES).map((group) => make("li", {},
      make("span", {}, group.assets > 1 ? listOf(group.bounds, count(group.assets)) : assetLink(group.asset_id), make("div", { className: "soft" }, group.site ?? "")),
      make("b", {}, money(group.risk)))));
    map.redraw();
  }

  async function settle() {
    const [longitude, latitude] = map.centre, bounds = map.bounds;
    const view = { latitude: latitude.toFixed(7), longitude: longitude.toFixed(7), zoom: map.zoom.toFixed(2) };
    history.replaceState(null, "", address(location.href, view));
    for (const link of document.querySelectorAll("#colours a")) link.href = address(link.href, view);
    asking?.abort();
    const own = (asking = new AbortController());
    try {
      const across = Math.max(1, Math.min(100, Math.round(Math.max(...map.size) / GROUP_PIXELS)));
      const answer = await fetch(address(settings.ask, { bounds, across }), { signal: own.signal }), content = await answer.json();
      if (!answer.ok) throw new Error(content.detail);
      show(content, bounds);
    } catch (error) {
      if (own.signal.aborted) return;
      element("in-view").textContent = `This view could not be loaded. ${error.message}`;
    }
    canvas.removeAttribute("aria-busy");
  }

  const map = new SlippyMap(canvas, {
    tiles: settings.tiles,
    paint,
    clicked: (x, y) => pick(nearest(x, y)),
    moved() {
      canvas.setAttribute("aria-busy", "true");
      asking?.abort();
      clearTimeout(waiting);
      waiting = setTimeout(settle, 150);
    },
  });
  canvas.addEventListener("pointermove", (event) => { if (!event.buttons) canvas.style.cursor = nearest(event.offsetX, event.offsetY) ? "pointer" : ""; });
  canvas.addEventListener("keydown", (event) => event.key === "Escape" && pick(null));
  element("zoom-in").onclick = () => map.zoomBy(1);
  element("zoom-out").onclick = () => map.zoomBy(-1);
  element("zoom-all").onclick = () => map.fit(settings.extent);

  if (settings.outlines && !settings.tiles) {
    fetch(settings.outlines).then((answer) => answer.json()).then(({ features }) => {
      outlines = features.filter(({ properties }) => ["coast", "water"].includes(properties.layer));
      map.redraw();
    }).catch(() => {});
  }

  const query = new URLSearchParams(location.search), [longitude, latitude, zoom] = ["longitude", "latitude", "zoom"].map((name) => parseFloat(query.get(name)));
  if ([longitude, latitude, zoom].every(Number.isFinite)) map.moveTo(...SlippyMap.project(longitude, latitude), zoom);
  else if (settings.marked) map.moveTo(...SlippyMap.project(settings.marked.longitude, settings.marked.latitude), 17);
  else map.fit(settings.extent);
})();
