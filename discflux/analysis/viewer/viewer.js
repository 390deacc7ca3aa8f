// What the page does once it has loaded. The parts are the Bokeh models of page.py.
export default (parts) => {
  const { chart, roads, shapes, chosen, slider, heading, history, now, tables, periods } = parts;
  const count = roads.get_length();
  let road; // the one whose history is shown

  // Each road lies to the right of its line by its own width, so both directions show at any zoom.
  function placeRoads() {
    const pixel = (chart.x_range.end - chart.x_range.start) / chart.inner_width;
    const { x, y, right_x, right_y } = shapes.data;
    const { end, width } = roads.data;
    const shifted = (along, right) =>
      Array.from(end, (last, index) => {
        const first = index ? end[index - 1] : 0;
        const shift = (width[index] / 2 + 0.5) * pixel;
        const point = (_, k) => along[first + k] + shift * right[first + k];
        return Array.from({ length: last - first }, point);
      });
    roads.data = { ...roads.data, xs: shifted(x, right_x), ys: shifted(y, right_y) };
    markChosen();
  }

  function markChosen() {
    if (road !== undefined) chosen.data = { x: roads.data.xs[road], y: roads.data.ys[road] };
  }

  function showTime() {
    const row = Math.round(slider.value);
    const present = {};
    for (const [name, table] of Object.entries(tables.data)) {
      present[name] = table.slice(row * count, (row + 1) * count);
    }
    roads.data = { ...roads.data, ...present };
    slider.title = periods[row];
    now.location = history.data.time[row];
  }

  function showHistory() {
    if (!roads.selected.indices.length) return;
    road = Math.max(...roads.selected.indices); // of several under the pointer, the top one
    const past = {};
    for (const [name, table] of Object.entries(tables.data)) {
      past[name] = periods.map((_, row) => table[row * count + road]);
    }
    history.data = { ...history.data, ...past };
    heading.text = roads.data.name[road];
    markChosen();
  }

  let pending;
  function placeSoon() {
    clearTimeout(pending);
    pending = setTimeout(placeRoads, 50);
  }

  chart.x_range.properties.end.change.connect(placeSoon);
  slider.properties.value.change.connect(showTime);
  roads.selected.properties.indices.change.connect(showHistory);
  placeRoads();
  showTime();
};
