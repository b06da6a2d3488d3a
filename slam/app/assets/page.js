// Tells the server of each change to a control, and never leaves a figure readable beside inputs that did not make it.
(() => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const outdate = () => all(".result").forEach((each) => each.classList.add("stale"));
  let typing = null; // the box that holds text which the server has not been sent
  const setTyping = (box) => document.body.classList.toggle("typing", Boolean((typing = box)));
  const send = (control, value) => {
    const [name, ...more] = JSON.parse(control.dataset.edit);
    setTyping(null);
    outdate();
    Shiny.setInputValue("edit", [name, value, ...more], { priority: "event" });
  };
  const sendTicks = (set) => send(set, all("input:checked", set).map((box) => box.value));
  const search = (box) => {
    const wanted = box.value.trim().toLowerCase();
    all(".ticks label", box.closest("fieldset")).forEach(
      (label) => (label.hidden = !label.textContent.toLowerCase().includes(wanted)),
    );
  };

  document.addEventListener("input", ({ target }) => {
    if (target.type === "search") search(target);
    else if (target.matches("input[type=text][data-edit], textarea[data-edit]")) setTyping(target);
  });
  document.addEventListener("change", ({ target }) => {
    const control = target.closest("[data-edit]");
    if (!control || target.type === "search" || !control.isConnected || control.dataset.leaving) return;
    if (control.tagName === "FIELDSET") sendTicks(control);
    else send(control, control.value);
  });
  // A box that was drawn again while being typed in fires no change of its own.
  const sendTyped = ({ target }) => target === typing && !target.dataset.leaving && send(target, target.value);
  document.addEventListener("focusout", sendTyped);
  document.addEventListener("keyup", (event) => event.key === "Enter" && event.target.type === "text" && sendTyped(event));
  document.addEventListener("click", (event) => {
    const control = event.target.closest("button, a[data-tab]");
    if (!control || (control.dataset.confirm && !confirm(control.dataset.confirm))) return;
    if (control.dataset.edit) send(control, null);
    if (control.dataset.tab) document.querySelector(`.nav-link[data-value="${control.dataset.tab}"]`).click();
    if (control.matches(".tick-shown")) {
      const set = control.closest("fieldset");
      all(".ticks label:not([hidden]) input", set).forEach((box) => (box.checked = true));
      sendTicks(set);
    }
  });

  const unfold = ({ target }) => all(":scope > template", target).forEach((each) => each.replaceWith(each.content));
  document.addEventListener("toggle", unfold, true);

  $(() => Shiny.addCustomMessageHandler("changed", (_) => outdate()));
  const showProgress = ({ text }) => (document.getElementById("working").textContent = text);
  $(() => Shiny.addCustomMessageHandler("working", showProgress));
  $(document).on("shiny:disconnected", () => {
    showProgress({ text: "" });
    document.getElementById("stopped").hidden = false;
    all("header, main").forEach((each) => (each.inert = true));
    window.scrollTo(0, 0);
  });

  // A form that is drawn again keeps the keyboard's place, what is being typed, its searches and its open folds.
  $(document).on("shiny:value", (event) => {
    const area = event.target;
    const active = area.contains(document.activeElement) ? document.activeElement : null;
    const place = all("[id]", area).indexOf(active);
    const open = all("details[open]", area).map((each) => each.dataset.name);
    const searches = all("input[type=search]", area).filter((box) => box.value);
    if (active) active.dataset.leaving = "yes";
    const watcher = new MutationObserver(() => {
      if (!area.firstElementChild) return;
      watcher.disconnect();
      all("details", area).forEach((each) => (each.open ||= open.includes(each.dataset.name)));
      for (const old of searches) {
        const box = document.getElementById(old.id);
        if (box) search(Object.assign(box, { value: old.value }));
      }
      if (typing && !typing.isConnected) {
        const box = document.getElementById(typing.id);
        setTyping(box && Object.assign(box, { value: typing.value }));
      }
      if (!active || document.activeElement !== document.body) return;
      const near = all("button, select, input", area);
      (document.getElementById(active.id) || near[Math.min(Math.max(place, 0), near.length - 1)])?.focus();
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
