// Brings the report's tables and map to life. A study has a small map for each of its answers.
function showMap(data) {
  const root = document.getElementById("map"), { map, show, shape } = mountMap(root, data);
  const slider = data.hasSlider && add(add(root, "label", { className: "controls", textContent: "Go through the phases " }), "input", { id: "phase", type: "range", min: 0, max: map.views.length - 1, oninput: () => choose(Number(slider.value)) });
  const views = add(root, "div", { id: "views" });
  function choose(at) {
    document.getElementById("map-title").textContent = map.views[at].title || "Map";
    [...views.children].forEach((button, own) => { button.ariaPressed = own === at; });
    if (slider) slider.value = at;
    show(map.views[at]);
  }
  map.views.forEach((one, at) => {
    if (map.views.length < 2) return;
    const button = add(views, "button", { onclick: () => choose(at) });
    map.draw(map.fit(new Camera(add(button, "canvas"), 240, Math.round(240 * shape), 2)), one, true);
    button.append(one.title);
  });
  choose(data.first);
}

document.querySelectorAll("table").forEach(makeSortable);
const mapData = JSON.parse(document.getElementById("map-data").textContent);
if (mapData) showMap(mapData);
document.body.dataset.ready = "true";
