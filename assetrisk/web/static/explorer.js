// Every page works without this. It keeps forms true to the address, and says when a new run is published.
(() => {
  const ASK_EVERY_MS = 30_000;

  // After Back, a browser restores what was last chosen in a form, which is not what the page shows.
  addEventListener("pageshow", () => setTimeout(() => {
    for (const form of document.forms) if (!form.contains(document.activeElement)) form.reset();
  }));
  addEventListener("pagehide", () => document.activeElement?.blur());

  // Leaves empty controls out of the address.
  document.addEventListener("formdata", ({ formData }) => {
    for (const name of new Set(formData.keys())) if (formData.getAll(name).every((value) => value === "")) formData.delete(name);
  }, true);

  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.closest("input, select, textarea")) return;
    event.preventDefault();
    document.getElementById("search")?.select();
  });

  // A table that scrolls must be within the keyboard's reach.
  const reach = new ResizeObserver((entries) => entries.forEach(({ target }) => {
    if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
  }));
  document.querySelectorAll(".scroll").forEach((each) => reach.observe(each));

  // On a phone, the filters would fill the first screen.
  if (matchMedia("(max-width: 40rem)").matches) document.querySelector(".narrowing")?.removeAttribute("open");

  const sections = document.querySelector(".side");
  sections.scrollLeft = (sections.querySelector("[aria-current]")?.offsetLeft ?? 0) - 120;

  const notice = document.getElementById("new-run");
  async function lookForNewRun() {
    if (document.hidden || notice.firstChild) return;
    const latest = await fetch(notice.dataset.ask).then((answer) => answer.json()).catch(() => ({}));
    if (!latest.id || latest.id === notice.dataset.latest) return;
    const banner = Object.assign(document.createElement("p"), { className: "banner good" });
    const link = Object.assign(document.createElement("a"), { href: notice.dataset.open, textContent: "Open it" });
    banner.append(`Run ${latest.id} has been published. `, link);
    notice.replaceChildren(banner);
  }
  setInterval(lookForNewRun, ASK_EVERY_MS);
  document.addEventListener("visibilitychange", lookForNewRun);
})();
