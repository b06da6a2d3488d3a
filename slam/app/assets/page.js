// Tells the server of each change to a control, and keeps the keyboard's place when a form is drawn again.
(() => {
  const send = (control, value) => {
    const [name, ...more] = JSON.parse(control.dataset.edit);
    Shiny.setInputValue("edit", [name, value, ...more], { priority: "event" });
  };
  document.addEventListener("change", (event) => {
    const control = event.target.closest("[data-edit]");
    if (!control) return;
    const ticks = [...control.querySelectorAll("input:checked")].map((box) => box.value);
    send(control, control.tagName === "FIELDSET" ? ticks : control.value);
  });
  document.addEventListener("click", (event) => {
    const control = event.target.closest("button[data-edit]");
    if (control) send(control, null);
  });

  $(document).on("shiny:value", (event) => {
    const area = event.target;
    const active = area.contains(document.activeElement) ? document.activeElement : null;
    const place = [...area.querySelectorAll("[id]")].indexOf(active);
    const open = [...area.querySelectorAll("details[open]")].map((each) => each.dataset.name);
    const watcher = new MutationObserver(() => {
      if (!area.firstElementChild) return;
      watcher.disconnect();
      area.querySelectorAll("details").forEach((each) => (each.open ||= open.includes(each.dataset.name)));
      if (!active || document.activeElement !== document.body) return;
      const near = [...area.querySelectorAll("button, select, input")];
      const again = document.getElementById(active.id) || near[Math.min(Math.max(place, 0), near.length - 1)];
      again?.focus();
      // What was being typed meanwhile is kept, and is sent when the box is left.
      if (active.type === "text" && again?.id === active.id && active.value !== again.value) {
        again.value = active.value;
        again.addEventListener("blur", () => send(again, again.value), { once: true });
      }
    });
    watcher.observe(area, { childList: true });
  });

  // A file that misses the box must not make the browser leave the page.
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    const box = document.getElementById("dropped");
    if (event.target.closest(".input-group") || !event.dataTransfer.files.length) return;
    document.querySelector(".nav-link").click();
    box.files = event.dataTransfer.files;
    box.dispatchEvent(new Event("change", { bubbles: true }));
  });
})();
