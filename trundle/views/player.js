// The report's moving parts. payload.py writes the data, and player.html has the elements.
// Names reach the page only as text nodes.
(() => {
  "use strict";

  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const span = data.stop - data.start;
  const DASHES = ["none", "7 3", "8 3 2 3", "2 3"]; // So that curves which lie on each other can be seen.
  const runs = data.runs.map((run, index) => ({ ...run, index, shown: true, dashes: DASHES[index % DASHES.length] }));
  let now = data.start;

  // Numbers

  function decoded(text, Type) {
    return new Type(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
  }

  function column(index) {
    const series = data.series[index];
    const { base = 0, scale = 1 } = series;
    return (series.values ??= Float64Array.from(decoded(series.floats, Float32Array), (x) => base + scale * x));
  }

  function timesOf(index) {
    const series = data.series[index];
    if (series.shares === undefined) return column(series.time);
    return (series.times ??= Float64Array.from(decoded(series.shares, Uint16Array), (x) => data.start + (span * x) / 65535));
  }

  // The last row at or before now. Times are in single precision, so one that is a hair later counts too.
  function rowNow(times) {
    let [low, high] = [0, times.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (times[middle] <= now + 2e-7 * span) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  function valueNow(times, values) {
    const row = Math.min(rowNow(times), values.length - 1); // A constant is stored as one number.
    if (row === values.length - 1 || now - times[row] <= 2e-7 * span) return values[row];
    return values[row] + ((values[row + 1] - values[row]) * (now - times[row])) / (times[row + 1] - times[row]);
  }

  function roundBelow(value) {
    const power = 10 ** Math.floor(Math.log10(value));
    return power * ([5, 2].find((digit) => digit * power <= value) ?? 1);
  }

  function ticks(low, high, count) {
    const step = roundBelow((2 * (high - low)) / count);
    const first = Math.ceil(low / step - 1e-9);
    const length = Math.min(Math.floor(high / step + 1e-9) - first + 1, 50);
    return Array.from({ length }, (_, index) => (first + index) * step);
  }

  function written(value, digits = 4) {
    if (!Number.isFinite(value)) return String(value);
    const rounded = Number(value.toPrecision(digits));
    const plain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e7);
    return (plain ? String(rounded) : rounded.toExponential()).replace(/^-/, "−");
  }

  // Elements

  function set(element, attributes) {
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  }

  function attach(parent, element, attributes, text) {
    if (text !== undefined) element.textContent = text;
    return parent.appendChild(set(element, attributes));
  }

  const html = (parent, tag, attributes = {}, text) => attach(parent, document.createElement(tag), attributes, text);
  const svg = (parent, tag, attributes = {}, text) =>
    attach(parent, document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, text);
  const stroke = (run) => ({ stroke: run.colour, "stroke-dasharray": run.dashes });
  const degrees = (angle) => ((angle * 180) / Math.PI) % 360;
  const labelled = (signal) => (signal.unit && signal.unit !== "1" ? `${signal.name} [${signal.unit}]` : signal.name);

  function swatch(parent, run) {
    const box = svg(parent, "svg", { class: "swatch", "aria-hidden": "true" });
    svg(box, "path", { d: "M0 4H22", "stroke-width": 3, ...stroke(run) });
  }

  // A path through so many points, with a gap where one is not finite. Those that would not show are skipped.
  function polyline(count, point) {
    let [path, last] = ["", null];
    for (let index = 0; index < count; index++) {
      const [x, y] = point(index);
      if (!Number.isFinite(x + y)) last = null;
      else if (!last || index === count - 1 || Math.abs(x - last[0]) + Math.abs(y - last[1]) > 0.7) {
        path += `${last ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`;
        last = [x, y];
      }
    }
    return path;
  }

  function arrow(x, y, dx, dy) {
    const length = Math.hypot(dx, dy);
    const head = Math.min(10, length);
    const [neck, shaft, barb] = [length - head, head / 7, head / 2.2];
    return {
      d: `M0 ${shaft}H${neck}V${barb}L${length} 0L${neck} ${-barb}V${-shaft}H0z`,
      transform: `translate(${x} ${y}) rotate(${degrees(Math.atan2(dy, dx))})`,
    };
  }

  // A plot against time

  class Plot {
    constructor(figure, signal) {
      this.signal = signal;
      this.box = svg(figure, "svg", { class: "plot", role: "img" });
      this.readout = html(figure, "div", { class: "readout" });
      const scrub = (event) => {
        if (event.buttons !== 1) return;
        const x = event.clientX - this.box.getBoundingClientRect().left;
        pause();
        seek(data.start + (span * (x - this.left)) / (this.right - this.left));
      };
      this.box.addEventListener("pointerdown", scrub);
      this.box.addEventListener("pointermove", scrub);
    }

    range() {
      let [low, high] = [Infinity, -Infinity];
      for (const { values } of this.curves) {
        for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
      }
      if (low > high) return [-1, 1];
      const { level } = this.signal;
      if (level && level < 3 * high) high = Math.max(high, level);
      const reach = Math.max(Math.abs(low), Math.abs(high));
      const margin = high - low > 1e-9 * reach ? 0.06 * (high - low) : 0.1 * reach || 1;
      return [low - margin, high + margin];
    }

    draw() {
      const { box, signal } = this;
      const { width, height } = box.getBoundingClientRect();
      box.replaceChildren();
      this.readout.replaceChildren();
      set(box, { "aria-label": `${labelled(signal)} against time` });
      this.curves = runs
        .filter((run) => run.shown && signal.curves[run.index] !== null)
        .map((run) => ({ run, times: timesOf(signal.curves[run.index]), values: column(signal.curves[run.index]) }));

      const [low, high] = this.range();
      const levels = ticks(low, high, 5).map((value) => [value, written(value, 11)]);
      const [top, bottom] = [6, height - 22];
      this.left = Math.max(44, 10 + 6.5 * Math.max(...levels.map(([, text]) => text.length)));
      this.right = Math.max(width - 14, this.left + 1);
      this.x = (time) => this.left + ((this.right - this.left) * (time - data.start)) / (span || 1);
      this.y = (value) => bottom - (bottom - top) * ((value - low) / (high - low));
      for (const [value, text] of levels) {
        const y = this.y(value);
        svg(box, "path", { class: "grid", d: `M${this.left} ${y}H${this.right}` });
        svg(box, "text", { class: "y", x: this.left - 6, y, dy: 4, "text-anchor": "end" }, text);
      }
      for (const time of span ? ticks(data.start, data.stop, width / 80) : [data.start]) {
        const x = this.x(time);
        svg(box, "path", { class: "grid", d: `M${x} ${top}V${bottom}` });
        svg(box, "text", { class: "x", x, y: height - 6, "text-anchor": "middle" }, `${written(time, 11)} s`);
      }
      if (signal.level && signal.level <= high) {
        const y = this.y(signal.level);
        svg(box, "path", { class: "level", d: `M${this.left} ${y}H${this.right}` });
        svg(box, "text", { x: this.right - 8, y: y < 20 ? y + 12 : y - 4, "text-anchor": "end" }, "tolerance");
      }
      for (const { run, times, values } of this.curves) {
        const d = polyline(values.length, (row) => [this.x(times[row]), this.y(values[row])]);
        svg(box, "path", { class: "curve", d, ...stroke(run) });
      }
      this.cursor = svg(box, "line", { class: "cursor", y1: top, y2: bottom });
      for (const curve of this.curves) {
        curve.dot = svg(box, "circle", { r: 3.5, fill: curve.run.colour, stroke: "#fff" });
        const entry = html(this.readout, "span", { title: curve.run.name });
        swatch(entry, curve.run);
        curve.text = html(entry, "span");
      }
      if (!this.curves.length) this.readout.textContent = "None of the variants shown has this.";
      this.move();
    }

    move() {
      const x = this.x(now);
      set(this.cursor, { x1: x, x2: x });
      for (const { times, values, dot, text } of this.curves) {
        const value = valueNow(times, values);
        set(dot, { cx: x, cy: Number.isFinite(value) ? this.y(value) : -10 });
        text.textContent = written(value);
      }
    }
  }

  // The floor, from above. A robot's shapes are in units of data.floor.size.

  class Stage {
    constructor(box) {
      this.box = box;
      const [grid, trails, bodies, arrows, labels] = Array.from({ length: 5 }, () => svg(box, "g"));
      Object.assign(this, { grid, labels });
      const cast = runs.flatMap((run) => run.robots.map((robot) => ({ run, robot }))).reverse(); // The reference on top.
      this.robots = cast.map(({ run, robot }) => {
        const layers = [svg(trails, "g"), svg(bodies, "g", { class: "robot", color: run.colour }), svg(arrows, "g")];
        const [floor, body, forces] = layers;
        svg(body, "title", {}, run.robots.length > 1 ? `${run.name}: ${robot.name}` : run.name);
        svg(body, "polygon", { class: "chassis", points: robot.chassis.join(" ") });
        svg(body, "polygon", { points: robot.nose.join(" ") });
        const wheels = robot.wheels.map((wheel) => {
          const group = svg(body, "g", { class: "wheel" });
          svg(group, "title", {}, `${run.name}: ${wheel.name}`);
          svg(group, "polygon", { class: "tread", points: wheel.tread.join(" ") });
          for (const line of wheel.lines) svg(group, "polyline", { points: line.join(" ") });
          return { ...wheel, group, arrow: wheel.force && svg(forces, "path", { class: "force", fill: run.colour }) };
        });
        const ahead = svg(floor, "path", { class: "ahead", stroke: run.colour });
        const trail = svg(floor, "path", { class: "trail", ...stroke(run) });
        const dot = svg(floor, "circle", { fill: run.colour, stroke: "#fff" });
        const [times, pose] = [column(run.time), robot.pose.map(column)];
        return { run, layers, body, forces, wheels, ahead, trail, dot, times, pose };
      });
    }

    draw() {
      const { width, height } = this.box.getBoundingClientRect();
      [this.width, this.height] = [Math.max(width, 50), Math.max(height, 50)];
      this.move();
    }

    aim(poses) {
      const follows = byId("follow").checked && poses.length > 0;
      const [lead, reach] = [poses.at(-1), 7 * data.floor.size]; // Those that stray further from the top one are let go.
      const near = (pose, axis) => Math.min(Math.max(pose[axis], lead[axis] - reach), lead[axis] + reach);
      const bound = (extreme) => [0, 1].map((axis) => extreme(...poses.map((pose) => near(pose, axis))));
      const [low, high] = follows ? [bound(Math.min), bound(Math.max)] : [data.floor.low, data.floor.high];
      const spans = [0, 1].map((axis) => 1.1 * (high[axis] - low[axis]) + (follows ? 3.2 : 2.2) * data.floor.size);
      this.centre = [0, 1].map((axis) => (low[axis] + high[axis]) / 2);
      this.zoom = Math.min(this.width / spans[0], this.height / spans[1]);
    }

    pixels(x, y) {
      return [this.width / 2 + (x - this.centre[0]) * this.zoom, this.height / 2 - (y - this.centre[1]) * this.zoom];
    }

    drawFloor() {
      const { grid, labels, width, height, zoom, centre } = this;
      grid.replaceChildren();
      labels.replaceChildren();
      for (const value of ticks(centre[0] - width / 2 / zoom, centre[0] + width / 2 / zoom, width / 70)) {
        const [x] = this.pixels(value, 0);
        svg(grid, "path", { class: "grid", d: `M${x} 0V${height}` });
        if (x < 24 || x > width - 14) continue;
        svg(labels, "text", { class: "x", x, y: height - 6, "text-anchor": "middle" }, written(value, 11));
      }
      for (const value of ticks(centre[1] - height / 2 / zoom, centre[1] + height / 2 / zoom, height / 70)) {
        const [, y] = this.pixels(0, value);
        svg(grid, "path", { class: "grid", d: `M0 ${y}H${width}` });
        if (y > 10 && y < height - 22) svg(labels, "text", { class: "y", x: 6, y, dy: 4 }, written(value, 11));
      }
      if (data.floor.force && byId("forces").checked) {
        const perNewton = (data.floor.size * zoom) / data.floor.force;
        const force = roundBelow(90 / perNewton);
        const x = width - 12 - force * perNewton;
        svg(labels, "path", { id: "force-scale", fill: "#5b6675", ...arrow(x, 18, force * perNewton, 0) });
        svg(labels, "text", { id: "force-label", x: x - 6, y: 22, "text-anchor": "end" }, `${written(force)} N`);
      }
    }

    move() {
      const shown = this.robots.filter(({ run }) => run.shown);
      const poses = shown.map(({ times, pose }) => pose.map((values) => valueNow(times, values)));
      for (const { run, layers } of this.robots) for (const layer of layers) layer.style.display = run.shown ? "" : "none";
      this.aim(poses);
      this.drawFloor();
      shown.forEach((robot, index) => this.place(robot, poses[index]));
    }

    place({ body, forces, wheels, ahead, trail, dot, times, pose: [xs, ys] }, [x, y, yaw]) {
      const [here, scale, row] = [this.pixels(x, y), data.floor.size * this.zoom, rowNow(times)];
      const point = (index) => {
        const [a, b] = this.pixels(xs[index] ?? xs[0], ys[index] ?? ys[0]);
        return Math.abs(a) + Math.abs(b) < 5000 ? [a, b] : [NaN, NaN]; // Dashes far out of sight cost time too.
      };
      set(dot, { cx: here[0], cy: here[1], r: scale < 10 ? 5 : 0 }); // For a robot that is too small to see.
      set(trail, { d: polyline(row + 2, (index) => (index > row ? here : point(index))) });
      set(ahead, { d: polyline(times.length - row, (index) => (index ? point(row + index) : here)) });
      set(body, { transform: `translate(${here}) scale(${scale} ${-scale}) rotate(${degrees(yaw)})` });
      if (!byId("forces").checked) forces.style.display = "none";
      const onScreen = ([a, b], turn) => [
        scale * (a * Math.cos(turn) - b * Math.sin(turn)),
        -scale * (a * Math.sin(turn) + b * Math.cos(turn)),
      ];
      for (const wheel of wheels) {
        const angle = valueNow(times, column(wheel.angle));
        set(wheel.group, { transform: `translate(${wheel.place}) rotate(${degrees(angle)})` });
        if (!wheel.arrow || !data.floor.force) continue;
        const [pivot, contact] = [onScreen(wheel.place, yaw), onScreen(wheel.contact, yaw + angle)];
        const force = wheel.force.map((index) => valueNow(times, column(index)) / data.floor.force);
        const tail = here.map((value, axis) => value + pivot[axis] + contact[axis]);
        set(wheel.arrow, arrow(...tail, ...onScreen(force, yaw + angle)));
      }
    }
  }

  // Time

  const views = new Set();
  const slider = byId("time");
  let frame = null;

  function seek(time) {
    now = Math.min(Math.max(time, data.start), data.stop);
    const text = `${now.toFixed(Math.min(Math.max(2 - Math.floor(Math.log10(span || 1)), 0), 12))} s`;
    slider.value = (slider.max * (now - data.start)) / (span || 1);
    set(slider, { "aria-valuetext": text });
    byId("clock").textContent = text;
    for (const view of views) view.move();
  }

  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    byId("play").textContent = "Play";
  }

  function play() {
    let last = null;
    const step = (clock) => {
      // Frames stop while the page is hidden, and the run must not leap ahead for that.
      seek(now + Math.min((clock - (last ?? clock)) / 1000, 0.25) * byId("speed").value);
      last = clock;
      if (now < data.stop) frame = requestAnimationFrame(step);
      else pause();
    };
    if (now >= data.stop) seek(data.start);
    byId("play").textContent = "Pause";
    frame = requestAnimationFrame(step);
  }

  function setUpTime() {
    const usual = span > 60 || (span > 0 && span < 1) ? roundBelow(span > 60 ? span / 20 : span / 3) : 1;
    for (const speed of [...new Set([1, ...[0.1, 0.25, 0.5, 1, 2, 5].map((x) => x * usual)])].sort((a, b) => a - b)) {
      byId("speed").add(new Option(`${written(speed)}×`, speed, false, speed === usual));
    }
    const toggle = () => (frame === null ? play() : pause());
    byId("play").addEventListener("click", toggle);
    slider.addEventListener("input", () => {
      pause();
      seek(data.start + (span * slider.value) / slider.max);
    });
    slider.addEventListener("keydown", (event) => {
      if (event.key !== " ") return;
      event.preventDefault();
      toggle();
    });
  }

  // Choosing what to see

  function redraw() {
    // A plot's readout takes room, which the stage beside it then fills.
    for (const view of [...views].reverse()) view.draw();
  }

  function addPlot(signal, before = null) {
    const figure = byId("panels").insertBefore(document.createElement("figure"), before);
    const caption = html(figure, "figcaption");
    html(caption, "span", {}, labelled(signal));
    const plot = new Plot(figure, signal);
    views.add(plot);
    return { figure, caption, plot };
  }

  function setUpPicker() {
    const [select, filter] = [byId("signal"), byId("filter")];
    const isNew = ({ name }) => !data.charts.some((chart) => chart.name === name);
    const first = data.signals.find(({ name }) => name === data.picked) ?? data.signals.find(isNew) ?? data.signals[0];
    byId("picker").hidden = !first;
    if (!first) return;
    const plot = new Plot(byId("picker"), first);
    views.add(plot);
    const list = () => {
      const words = filter.value.toLowerCase().split(/[\s*]+/);
      const options = [];
      data.signals.forEach((signal, index) => {
        const owners = runs.filter((run) => signal.curves[run.index] !== null);
        const text = labelled(signal) + (owners.length === 1 && runs.length > 1 ? `, of ${owners[0].name}` : "");
        if (!words.every((word) => text.toLowerCase().includes(word))) return;
        options.push(new Option(text, index, false, signal === plot.signal));
      });
      select.disabled = !options.length;
      select.replaceChildren(...(options.length ? options : [new Option("No signal matches")]));
    };
    const pick = () => {
      if (!select.disabled) plot.signal = data.signals[select.value];
      redraw();
    };
    select.addEventListener("change", pick);
    filter.addEventListener("input", () => {
      list();
      pick();
    });
    byId("keep").addEventListener("click", () => {
      const kept = addPlot(plot.signal, byId("picker").nextSibling);
      const remove = html(kept.caption, "button", { type: "button", "aria-label": `Remove ${plot.signal.name}` }, "Remove");
      remove.addEventListener("click", () => {
        views.delete(kept.plot);
        kept.figure.remove();
        byId("keep").focus();
        redraw();
      });
      redraw();
    });
    list();
  }

  function setUpVariants() {
    byId("variants").hidden = runs.length < 2;
    for (const run of runs) {
      const label = html(byId("variants"), "label");
      const box = html(label, "input", { type: "checkbox", checked: "" });
      swatch(label, run);
      label.append(run.name);
      box.addEventListener("change", () => {
        run.shown = box.checked;
        redraw();
      });
    }
  }

  function setUpStage() {
    byId("floor").hidden = !data.floor;
    if (!data.floor) return;
    views.add(new Stage(byId("stage")));
    byId("follow").checked = data.floor.follows;
    byId("forces").parentElement.hidden = !data.floor.force;
    for (const id of ["follow", "forces"]) byId(id).addEventListener("change", redraw);
  }

  setUpTime();
  setUpVariants();
  setUpStage();
  setUpPicker();
  for (const chart of data.charts) addPlot(chart);
  redraw();
  seek(data.stop); // At the end, a page that is only looked at or printed shows the whole run.
  addEventListener("resize", redraw);
})();
