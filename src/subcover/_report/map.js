// Draws a view of a plan, with its legend and its tips. The report and the app share it.
const RED = PALETTE.missed, AMBER = PALETTE.partly;
const STATES = ["missed", "partly covered", "covered"];
// A set's class. ADDED and DROPPED compare two plans. Those from OFTEN on say in how many of the alternatives it is chosen.
const FREE = 0, FORBIDDEN = 1, CHOSEN = 2, FORCED = 3, ADDED = 4, DROPPED = 5, OFTEN = 6;
const ZONE = 10;  // and on, one for each zone
const RANK = 200;  // and on, one for each band of ranks
const SHADES = ["#e08ec4", "#c2409a", "#7a0177", "#24003d"];
const HOW_OFTEN = ["in up to a third", "in up to two thirds", "in more", "in all"];
const ROADS = ["#b9b4a8", "#1f6fc4"], ROAD_STEPS = 2 ** 15 - 1;
const MOST_CIRCLES = 3000, MOST_LABELLED = 40, MOST_OVER_TIMES = 1000;
const CATCHMENTS = ["#1b9e77aa", "#7570b3aa", "#a6761daa", "#1f78b4aa", "#66a61eaa", "#555555aa"], FULL = "#c2409a", DISTRICT = "#6b4c9a";
// The mark of each kind of site: its corners, its turn, and its sign in the legend.
const KIND_MARKS = [[3, 0, "▲"], [4, 0.5, "■"], [4, 0, "◆"], [16, 0, "●"], [3, 0.5, "▼"]];
const BANDS = ["#ffffb2", "#fecc5c", "#fd8d3c", "#e31a1c", "#800026", "#555555"];  // of trips, and for none
const isSet = (bits, at) => (bits[at >> 3] >> (at & 7)) & 1;
const isChosen = (kind) => kind >= CHOSEN && kind !== DROPPED && kind !== ZONE;

class PlanMap {
  constructor(data, legend) {
    Object.assign(this, { data, legend, ground: new Ground(data), sets: marksOf(data.sets), elements: marksOf(data.elements) });
    this.reach = unpacked(data.sets.reach, Float32Array);
    this.roads = unpacked(data.roads, Int16Array);
    this.weights = unpacked(data.elements.weights, Float32Array);
    this.hasPointSets = this.sets.constructor === Points;
    this.setStyles = this.stylesOfSets();
    this.views = (data.views ?? []).map((view) => this.viewOf(view));
    if (data.hasFrequency) this.views.unshift(this.frequencyView(this.views));
    if (data.compared) this.views.unshift({ ...this.comparison(...data.compared.views.map((at) => this.views[at])), title: data.compared.title });
    this.districts = data.districts && { names: new Points(data.districts), rings: new Rings(data.districts) };
    this.hasPointElements = this.elements.constructor === Points;
    this.showsPlaces = this.hasPointElements && this.elements.count <= MOST_OVER_TIMES;  // over travel times, which many would hide
    const alpha = this.hasPointElements ? "" : this.hasPointSets ? "cc" : "55";
    this.elementStyles = new Map([
      [2, { fill: PALETTE.covered + (alpha || "bb"), stroke: !this.hasPointElements ? "#ffffff" : this.hasPointSets ? null : "#2a5f96", name: STATES[2] }],
      [1, { fill: AMBER + alpha, stroke: "#8a4f00", name: STATES[1] }],
      [0, { fill: RED + alpha, stroke: "#6b0000", name: STATES[0] }],
    ]);
    this.spots = this.hasPointElements ? this.sharedSpots() : null;
  }

  viewOf({ title, chosen, locks, states, reached, trips, full, zones, bands, bandNames, reach, kinds, kindNames, times, ranks, rankStyles }) {
    const bits = unpacked(chosen, Uint8Array);
    const classes = zones ? unpacked(zones, Uint8Array).map((zone) => ZONE + zone) : unpacked(locks, Uint8Array).map((lock, at) => lock === 1 ? FORCED : isSet(bits, at) ? CHOSEN : lock === 2 ? FORBIDDEN : FREE);
    unpacked(ranks, Uint8Array)?.forEach((band, at) => { classes[at] = band ? RANK + band : classes[at]; });
    rankStyles?.forEach(([name, fill], at) => this.setStyles.set(RANK + at + 1, { fill, stroke: this.hasPointSets ? INK : "#00000020", name }));
    const picture = (runs) => runs && new TimePicture(runs, this.data.times);
    const before = times?.before && { title, classes: classes.map((kind) => kind === CHOSEN ? FREE : kind), states: unpacked(times.states, Uint8Array), times: picture(times.before) };
    return { title, classes, before, times: picture(times?.after), bands: unpacked(bands, Uint8Array), bandNames, kinds: unpacked(kinds, Int32Array), kindNames, reach: unpacked(reach, Float32Array) ?? this.reach, states: unpacked(states, Uint8Array), reached: unpacked(reached, Uint8Array), trips: unpacked(trips, Int32Array), full: unpacked(full, Uint8Array) };
  }

  comparison(before, after) {
    const classes = after.classes.map((kind, at) => (kind >= ZONE ? kind === before.classes[at] : isChosen(kind) === isChosen(before.classes[at])) ? kind : isChosen(kind) ? ADDED : DROPPED);
    return { ...after, classes };
  }

  // The places that lie in one spot, by the first of them. Null if there are none.
  sharedSpots() {
    const first = new Map(), spots = new Map(), keys = new Float64Array(this.elements.points.buffer);
    keys.forEach((key, at) => {
      if (!first.has(key)) first.set(key, at);
      if (!spots.get(first.get(key))?.push(at)) spots.set(at, [at]);
    });
    return spots.size < keys.length ? spots : null;
  }

  // Each spot is one disc, with a slice for each state.
  drawSpots(camera, states, scale) {
    const pen = camera.inPixels();
    for (const [first, members] of this.spots) {
      const [x, y] = this.elements.place(camera, first), parts = [0, 0, 0];
      for (const at of members) parts[states[at]] += this.weights ? this.weights[at] : 1;
      const whole = parts[0] + parts[1] + parts[2], radius = this.radius(first, scale, whole);
      let angle = -Math.PI / 2;
      for (const kind of [2, 1, 0].filter((one) => parts[one])) {
        const slice = new Path2D();
        slice.moveTo(x, y);
        slice.arc(x, y, radius, angle, angle += 2 * Math.PI * parts[kind] / whole);
        paint(pen, slice, this.elementStyles.get(kind).fill);
      }
    }
  }

  frequencyView(views) {
    const counts = Uint16Array.from(views[0].classes, (_, at) => views.reduce((sum, view) => sum + isChosen(view.classes[at]), 0));
    const shade = (count) => count === views.length ? 3 : Math.ceil(3 * count / views.length) - 1;
    const classes = views[0].classes.map((kind, at) => counts[at] ? OFTEN + shade(counts[at]) : kind);
    return { title: "How often each is chosen", classes, counts, planCount: views.length, states: null };
  }

  stylesOfSets() {
    const name = this.data.chosen, stroke = "#ffffff";
    const isOverlay = this.elements.count > 0, green = PALETTE.chosen + (isOverlay ? "77" : "");
    const styles = this.hasPointSets
      ? [...(this.data.showsAll ? [[FREE, { fill: "#cfd6dc", stroke: "#5b6875", name: "possible site" }], [FORBIDDEN, { fill: "#f6b3b5", stroke: RED, name: "ruled out" }]] : []), [CHOSEN, { fill: PALETTE.chosen, stroke: INK, name }], [FORCED, { fill: PALETTE.forced, stroke, name: "fixed in advance" }]]
      : [
        [FREE, { fill: isOverlay ? "#00000008" : "#d9d5c7", stroke: "#00000030", name: "not chosen" }],
        [FORBIDDEN, { fill: PALETTE.forbidden, stroke, name: "ruled out" }],
        [CHOSEN, { fill: green, stroke: "#14532d", name }],
        [FORCED, { fill: PALETTE.forced + (isOverlay ? "88" : ""), stroke, name: "fixed in advance" }],
      ];
    styles.push([ADDED, { fill: "#7a0177", stroke, name: this.data.compared?.names[0] ?? "only in this plan" }], [DROPPED, { fill: "#ffd92f", stroke: INK, name: this.data.compared?.names[1] ?? "only in the other" }]);
    this.data.zones.forEach(([name, fill], at) => styles.push([ZONE + at, { fill, stroke: "#00000030", name }]));
    return new Map([...styles, ...SHADES.map((fill, at) => [OFTEN + at, { fill, stroke, name: HOW_OFTEN[at] }])]);
  }

  // The camera's home, with room for the circles at the rim.
  fit(camera) {
    const room = Math.min(this.reach?.[1] ?? 0, 0.5);
    const [width, height] = this.data.size.map((side) => 1.08 * side + 1.2 * room);
    return Object.assign(camera, { x: 0, y: 0, zoom: Math.min(camera.width / width, camera.height / height) });
  }

  draw(camera, view, isSmall, onTile) {
    const states = view.states ?? (this.allCovered ??= new Uint8Array(this.elements.count).fill(2));
    this.ground.draw(camera);
    if (onTile) this.ground.drawTiles(camera, onTile);
    const hasPlaces = !view.times || this.showsPlaces;
    view.times?.draw(camera, onTile ? 0.6 : 1);
    if (view.times && this.ground.land) paint(camera.inMapUnits(), this.ground.land, null, "#00000077", 1 / camera.zoom);
    if (hasPlaces && !this.hasPointElements) this.elements.draw(camera, states, this.elementStyles);
    if (this.roads) this.drawRoads(camera, view);
    if (!this.hasPointSets) {
      camera.pen.globalAlpha = onTile ? 0.6 : 1;
      this.sets.draw(camera, view.classes, this.setStyles);
      camera.pen.globalAlpha = 1;
    }
    if (this.districts) this.drawDistricts(camera, isSmall);
    if (view.reach && view.states) this.drawReach(camera, view);
    if (hasPlaces && view.states && view.trips) this.drawCatchments(camera, view.trips);
    const scale = Math.min(1.6, Math.sqrt(camera.zoom / 900));
    const styled = (...kinds) => new Map(kinds.map((kind) => [kind, this.elementStyles.get(kind)]));
    const disc = (path, x, y, at) => {
      const radius = this.radius(at, scale) * (states[at] < 2 ? 1.15 : 1) + (states[at] < 2 ? scale : 0);
      if (radius < 1.3) return path.rect(x - radius, y - radius, 2 * radius, 2 * radius);
      path.moveTo(x + radius, y);
      path.arc(x, y, radius, 0, 2 * Math.PI);
    };
    if (hasPlaces && view.states && view.bands && this.hasPointElements) this.elements.draw(camera, view.bands, new Map(BANDS.map((fill, at) => [at, { fill, stroke: "#00000055" }])), disc);
    else if (hasPlaces && this.spots) this.drawSpots(camera, states, scale);
    else if (hasPlaces && this.hasPointElements) this.elements.draw(camera, states, styled(2, 1, 0), disc);
    if (this.hasPointSets) {
      const sized = (count, most) => scale * Math.max(most / 3, Math.min(most, 12 * most / Math.sqrt(count + 1))) + 1;
      const large = sized(view.classes.filter((kind) => kind >= CHOSEN).length, 8), small = sized(4 * this.sets.count, 5);
      this.sets.draw(camera, view.classes, this.setStyles, (path, x, y, at) => {
        const size = view.classes[at] === FREE ? small : large;
        if (view.kinds && isChosen(view.classes[at])) return this.markKind(path, x, y, size, view.kinds[at]);
        path.moveTo(x, y - size);
        path.lineTo(x + 0.9 * size, y + 0.6 * size);
        path.lineTo(x - 0.9 * size, y + 0.6 * size);
        path.closePath();
      });
    }
    if (view.states && view.full) this.ringFullSets(camera, view, scale);
    if (isSmall) return;
    this.drawNames(camera, view, states, scale);
    this.ground.drawScaleBar(camera);
    this.ground.drawLocator(camera);
  }

  markKind(path, x, y, size, kind) {
    const [corners, turn] = KIND_MARKS[kind % KIND_MARKS.length];
    for (let at = 0; at < corners; at++) {
      const angle = 2 * Math.PI * (at + turn) / corners;
      path[at ? "lineTo" : "moveTo"](x + 1.1 * size * Math.sin(angle), y - 1.1 * size * Math.cos(angle));
    }
    path.closePath();
  }

  // A mark's area grows with its profit.
  radius(at, scale, weight = this.weights?.[at] ?? 1) {
    const usual = Math.max(0.7, Math.min(5, 110 / Math.sqrt(this.elements.count + 1)));
    if (!this.weights) return scale * Math.min(20, usual * Math.sqrt(weight));
    this.meanWeight ??= this.weights.reduce((sum, one) => sum + one, 0) / this.weights.length || 1;
    const largest = Math.min(20, 1.1 * usual / Math.sqrt(this.meanWeight));
    return scale * Math.max(0.5 * usual, Math.min(30, largest * Math.sqrt(weight)));
  }

  drawDistricts(camera, isSmall) {
    const { names, rings } = this.districts;
    this.districts.path ??= rings.trace(new Path2D(), 0, rings.starts.length - 1);
    paint(camera.inMapUnits(), this.districts.path, null, DISTRICT, 1.2 / camera.zoom);
    const pen = Object.assign(camera.inPixels(), { textAlign: "center", font: "italic 600 13px system-ui, sans-serif" });
    const hasRoom = !isSmall && camera.zoom / Math.sqrt(names.count) > 70;
    for (let at = 0; hasRoom && at < names.count; at++) haloed(pen, names.label(at).slice(0, 28), ...names.place(camera, at), DISTRICT);
  }

  drawCatchments(camera, trips) {
    const paths = CATCHMENTS.map(() => new Path2D());
    for (let at = 0, count = 0; at < trips.length; at += 2) {
      count += trips[at] !== trips[at - 2];
      const path = paths[count % paths.length];
      path.moveTo(...this.sets.place(camera, trips[at]));
      path.lineTo(...this.elements.place(camera, trips[at + 1]));
    }
    paths.forEach((path, at) => paint(camera.inPixels(), path, null, CATCHMENTS[at], 1 / (trips.length > 10000 ? camera.density : 1)));
  }

  ringFullSets(camera, view, scale) {
    const rings = new Path2D(), full = [...view.classes.keys()].filter((at) => isSet(view.full, at));
    const radius = scale * (full.length > 100 ? 6 : 11) + 1;
    for (const [x, y] of full.map((at) => this.sets.place(camera, at))) {
      rings.moveTo(x + radius, y);
      rings.arc(x, y, radius, 0, 2 * Math.PI);
    }
    paint(camera.inPixels(), rings, null, FULL, 2);
  }

  drawRoads(camera, view) {
    if (!view.roadPaths) {
      view.roadPaths = [new Path2D(), new Path2D()];
      for (let at = 0, ends = this.roads; 4 * at < ends.length; at++) {
        const path = view.roadPaths[view.states && view.reached ? isSet(view.reached, at) : 0];
        path.moveTo(ends[4 * at] / ROAD_STEPS, ends[4 * at + 1] / ROAD_STEPS);
        path.lineTo(ends[4 * at + 2] / ROAD_STEPS, ends[4 * at + 3] / ROAD_STEPS);
      }
    }
    // Lines of at most a pixel are drawn many times faster.
    const width = (this.roads.length < 40000 ? 1.5 : 1 / camera.density) / camera.zoom;
    view.roadPaths.forEach((path, kind) => paint(camera.inMapUnits(), path, null, ROADS[kind], width));
  }

  drawReach(camera, view) {
    const chosen = [...view.classes.keys()].filter((at) => isChosen(view.classes[at]));
    const seen = chosen.filter((at) => {
      const [x, y] = this.sets.place(camera, at), room = view.reach[2 * at] * camera.zoom;
      return x > -room && y > -room && x < camera.width + room && y < camera.height + room;
    });
    const pen = camera.inPixels();
    for (const at of seen.length > MOST_CIRCLES ? [] : seen) {
      const circle = new Path2D();
      circle.ellipse(...this.sets.place(camera, at), view.reach[2 * at] * camera.zoom, view.reach[2 * at + 1] * camera.zoom, 0, 0, 2 * Math.PI);
      paint(pen, circle, "#2a6fb00f", "#2a6fb044", 0.7);
    }
  }

  // The chosen sites if few are in view, the largest places, and the largest that are left out.
  drawNames(camera, view, states, scale) {
    const pen = Object.assign(camera.inPixels(), { textAlign: "center" });
    const taken = [], most = Math.round(camera.width / 70);
    const name = (marks, places, count) => {
      const isSite = marks === this.sets;
      pen.font = `${isSite ? 700 : 500} 12px system-ui, sans-serif`;
      for (const at of places) {
        const [x, y] = marks.place(camera, at), text = marks.label(at).slice(0, 28);
        const half = pen.measureText(text).width / 2 + 3, top = y - 4 - (isSite ? 7 : this.hasPointElements ? this.radius(at, scale) : -8);
        if (x < half || x > camera.width - half || top < 12 || top > camera.height - 4) continue;
        if (taken.some((other) => other.text === text || Math.abs(other.x - x) < other.half + half && Math.abs(other.top - top) < 16)) continue;
        if (count-- <= 0) return;
        taken.push({ x, half, top, text });
        haloed(pen, text, x, top, isSite ? INK : states[at] < 2 ? "#a50f15" : "#44525f");
      }
    };
    const isInView = (at) => this.sets.place(camera, at).every((one, axis) => one > 0 && one < [camera.width, camera.height][axis]);
    const sites = this.hasPointSets ? [...view.classes.keys()].filter((at) => view.classes[at] >= CHOSEN && isInView(at)) : [];
    if (sites.length <= MOST_LABELLED) name(this.sets, sites, MOST_LABELLED);
    name(this.elements, this.data.elements.named, most);
    name(this.elements, this.data.elements.named.filter((at) => states[at] < 2), most / 3);
    if (sites.length > MOST_LABELLED) name(this.sets, sites, 2 * most);
    pen.canvas.ariaDescription = taken.map((one) => one.text).join(", ");
  }

  showLegend(view) {
    const entry = (shape, background, text, border = "") => {
      const item = add(this.legend, "span");
      Object.assign(add(item, "span", { className: `key ${shape}` }).style, { background, border });
      item.append(text);
    };
    this.legend.replaceChildren();
    if (!view.states && this.data.showsAll && this.elements.count) entry("round", this.elementStyles.get(2).fill, "to be covered");
    for (const [kind, { fill, name }] of this.setStyles) {
      if (view.classes.includes(kind)) entry(this.hasPointSets ? "triangle" : "", fill, name);
    }
    if (this.hasPointSets) view.kindNames?.forEach((name, at) => { add(this.legend, "span", { textContent: `${KIND_MARKS[at % KIND_MARKS.length][2]} ${name}` }); });
    view.times?.names.forEach((name, at) => view.times.present.has(at) && entry("", TIME_BANDS[at], name));
    const hasPlaces = !view.times || this.showsPlaces;
    if (hasPlaces && view.states && view.trips) entry("line", CATCHMENTS[0], "who goes where");
    if (view.states && view.full?.some(Boolean)) entry("round", "none", "full", `2px solid ${FULL}`);
    if (this.districts) entry("line", DISTRICT, "district");
    if (this.roads && view.states) entry("line", ROADS[1], "road within reach");
    if (this.roads) entry("line", ROADS[0], view.states ? "road out of reach" : "road");
    if (this.reach && view.states) entry("round", "#2a6fb022", "its reach", "1px solid #2a6fb0");
    if (!hasPlaces) return;
    const hasBands = view.states && view.bands && this.hasPointElements;
    BANDS.forEach((fill, at) => hasBands && view.bands.includes(at) && entry("round", fill, view.bandNames[at] ? `trip ${view.bandNames[at]}` : "no trip"));
    for (const [kind, { fill, name }] of this.elementStyles) {
      if (!hasBands && view.states?.includes(kind)) entry(this.hasPointElements ? "round" : "", fill, name);
    }
    if (this.weights?.length && this.hasPointElements) add(this.legend, "span", { textContent: `A dot's size shows its ${this.data.profit}.` });
  }

  // A chosen point wins over a nearer one that is not.
  setAt(camera, view, left, top) {
    const chosen = this.sets.find(camera, left, top, (at) => view.classes[at] >= CHOSEN);
    return chosen >= 0 ? chosen : this.sets.find(camera, left, top, (at) => this.setStyles.has(view.classes[at]));
  }

  describe(camera, view, left, top) {
    const lines = [], element = this.elements.find(camera, left, top, () => !view.times || this.showsPlaces);
    const set = this.setAt(camera, view, left, top);
    if (set >= 0) {
      const how = view.counts ? `in ${view.counts[set]} of ${view.planCount}` : this.setStyles.get(view.classes[set]).name;
      lines.push(`${this.sets.label(set)}: ${how}${view.kinds && isChosen(view.classes[set]) ? `, as ${view.kindNames[view.kinds[set]]}` : ""}${view.full && isSet(view.full, set) ? ", full" : ""}`);
    }
    if (element >= 0 && this.spots?.get(element)?.length > 1) {
      const members = this.spots.get(element), covered = members.filter((at) => view.states?.[at] === 2).length;
      lines.push(`${members.length} places in one spot${view.states ? `, ${covered} covered` : ""}`);
    } else if (element >= 0) {
      const facts = [view.states && STATES[view.states[element]], this.data.elements.notes?.[element]];
      lines.push([this.elements.label(element), facts.filter(Boolean).join(", ")].filter(Boolean).join(": "));
    }
    const time = view.times?.nameAt(...camera.toMap(left, top));
    return time ? [...lines, time] : lines;
  }
}
