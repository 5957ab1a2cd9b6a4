// Lets a callback take as long as its files need (dashboard/server/keep_alive.py), and says that it is at work.
(() => {
  const NOTICED_MS = 1500;
  const send = window.fetch.bind(window);
  const notice = Object.assign(document.createElement("p"), { className: "at-work", role: "status" });
  const slow = new Set();
  const show = () => { notice.textContent = slow.size ? "Working… Large files can take a minute." : ""; };
  document.body.append(notice);

  window.fetch = async (address, options) => {
    if (!String(address).includes("/_dash-update-component")) return send(address, options);
    const timer = setTimeout(() => { slow.add(timer); show(); }, NOTICED_MS);
    try {
      const reply = await send(address, { ...options, headers: { ...options.headers, "X-Cutlab-Waits": "1" } });
      // A slow reply begins long before its work is done. saving.js, which loads later and wraps this, needs its end.
      await reply.clone().arrayBuffer();
      return reply;
    } finally {
      clearTimeout(timer);
      if (slow.delete(timer)) show();
    }
  };
})();
