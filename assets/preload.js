// Plotly takes half a second to load. That is better spent while the user reads than when the first figure is due.
addEventListener("load", () => setTimeout(() => {
  const src = window._dashPlotlyJSURL;
  if (src && !document.querySelector(`script[src="${src}"]`)) document.head.append(Object.assign(document.createElement("script"), { src }));
}, 1000));
