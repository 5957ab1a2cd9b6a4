// Streams files from a drop zone to the server, with progress, then tells Dash what was stored.
(() => {
  const HEADERS = { "X-Cutlab": "1" };

  const paths = new WeakMap(); // A file's path within the folder that was dropped.

  async function filesUnder(entry) {
    if (/^(\.|~\$|__MACOSX$|thumbs\.db$|desktop\.ini$)/i.test(entry.name)) return [];
    if (entry.isFile) {
      const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
      paths.set(file, entry.fullPath.slice(1));
      return [file];
    }
    // A reader gives a folder's entries a hundred at a time.
    const reader = entry.createReader();
    const next = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    const found = [];
    for (let batch = await next(); batch.length; batch = await next()) {
      for (const inner of batch) found.push(...await filesUnder(inner));
    }
    return found;
  }

  async function newStudy() {
    const reply = await (await fetch("/studies", { method: "POST", headers: HEADERS })).json();
    if (reply.error) throw new Error(reply.error);
    return reply.url;
  }

  function send(url, kind, file, onProgress) {
    return new Promise((resolve) => {
      const request = new XMLHttpRequest();
      request.open("PUT", `${url}/upload?${new URLSearchParams({ kind, name: paths.get(file) || file.name })}`);
      request.setRequestHeader("X-Cutlab", "1");
      request.setRequestHeader("X-Cutlab-Waits", "1");
      request.responseType = "json";
      request.upload.onprogress = (event) => onProgress(event.loaded);
      request.onloadend = () => resolve(request.response || { error: `${file.name}: the upload did not arrive. Try again.` });
      request.send(file);
    });
  }

  async function upload(zone, files) {
    const { kind, limit, multiple } = zone.dataset;
    const status = zone.parentElement.querySelector(".upload-status");
    const say = (text, className) => Object.assign(document.createElement("p"), { textContent: text, className });
    if (files.length > 1 && !multiple) return status.replaceChildren(say("Drop one file here, not several.", "fault"));
    const bar = Object.assign(document.createElement("progress"), { ariaLabel: "Upload", value: 0 });
    bar.max = files.reduce((total, file) => total + file.size, 1);
    const stored = { url: zone.dataset.url, names: [], errors: [], at: Date.now() };
    zone.disabled = true;
    try {
      stored.url ||= await newStudy();
      let done = 0;
      for (const [position, file] of files.entries()) {
        const count = files.length > 1 ? ` (${position + 1} of ${files.length})` : "";
        status.replaceChildren(say(`Uploading ${file.name}${count}…`, "hint"), bar);
        const reply = file.size > Number(limit)
          ? { error: `${file.name}: larger than ${limit / 2 ** 30} GB, which is the most that Cutlab accepts.` }
          : await send(stored.url, kind, file, (sent) => { bar.value = done + sent; });
        done += file.size;
        if (reply.error) stored.errors.push(reply.error);
        else stored.names.push(reply.name);
      }
    } catch (error) {
      stored.errors.push(error.message);
    }
    zone.disabled = false;
    status.replaceChildren(...stored.errors.map((error) => say(error, "fault")));
    if (stored.errors.length && stored.names.length) {
      // The screen is about to be drawn again, and these must outlast that.
      const notice = { action: "show", id: `upload-${stored.at}`, color: "red", autoClose: false, message: stored.errors.join(" ") };
      dash_clientside.set_props("notifications", { sendNotifications: [notice] });
    }
    if (stored.url && zone.isConnected) dash_clientside.set_props(`uploaded-${kind}`, { data: stored });
  }

  const onZone = (type, handle) => document.addEventListener(type, (event) => {
    // A file dropped beside a zone would otherwise replace the page.
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
    const zone = event.target.closest?.(".dropzone");
    if (zone && !zone.disabled) handle(zone, event);
  });

  onZone("click", (zone) => {
    const input = Object.assign(document.createElement("input"), { type: "file", multiple: Boolean(zone.dataset.multiple) });
    input.onchange = () => upload(zone, [...input.files]);
    input.click();
  });
  onZone("dragover", (zone) => zone.classList.add("over"));
  onZone("dragleave", (zone) => zone.classList.remove("over"));
  onZone("drop", async (zone, event) => {
    zone.classList.remove("over");
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry?.()).filter(Boolean);
    const files = entries.some((entry) => entry.isDirectory)
      ? (await Promise.all(entries.map(filesUnder))).flat()
      : [...event.dataTransfer.files];
    if (files.length) upload(zone, files);
  });
})();
