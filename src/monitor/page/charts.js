// Charts and tables. Text reaches the document only as text nodes, never as markup.
'use strict';

const CHART_HEIGHT = 170;
const MARGIN = {top: 18, right: 10, bottom: 20, left: 58};
const SVG_NAMESPACE = 'http://www.w3.org/2000/svg';

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);

const sum = (values) => values.reduce((total, value) => total + value, 0);
const note = (text) => html('p', {class: 'note'}, text);

function table(headings, rows) {
  const row = (tag, cells) => html('tr', {}, ...cells.map((cell) => html(tag, {}, cell)));
  return html('table', {}, row('th', headings), ...rows.map((cells) => row('td', cells)));
}

function legend(entries) {
  return html('ul', {class: 'legend'},
    ...entries.map(({colour, text}) => html('li', {class: colour}, html('span', {}, text))));
}

// The top of an axis whose four steps are round numbers in the given base.
function roundTop(highest, base) {
  const least = Math.max(highest / 4, 1);
  const magnitude = base ** Math.floor(Math.log(least) / Math.log(base));
  return 4 * magnitude * [1, 1.5, 2, 2.5, 5, 10].find((step) => step * magnitude >= least);
}

// A drawing area with a vertical axis from 0 to `top`. Horizontal positions run from 0 to 1.
class Plot {
  constructor(width, top, format) {
    this.width = width - MARGIN.left - MARGIN.right;
    this.top = top;
    this.node = svg('svg', {width, height: CHART_HEIGHT, role: 'img'});
    for (let step = 0; step <= 4; step++) {
      const value = top * step / 4;
      const y = this.y(value);
      this.add('line', {x1: this.x(0), x2: this.x(1), y1: y, y2: y});
      this.add('text', {x: MARGIN.left - 6, y: y + 4, 'text-anchor': 'end'}, format(value));
    }
  }

  x(position) {
    return MARGIN.left + position * this.width;
  }

  y(value) {
    return MARGIN.top + (1 - value / this.top) * (CHART_HEIGHT - MARGIN.top - MARGIN.bottom);
  }

  add(tag, attributes, ...children) {
    this.node.append(svg(tag, attributes, ...children));
  }

  label(position, text, anchor = 'middle') {
    this.add('text', {x: this.x(position), y: CHART_HEIGHT - 4, 'text-anchor': anchor}, text);
  }

  // `points` are [position, value].
  curve(points, colour) {
    if (points.length === 0) return;
    const path = (list) => list.map(([at, value]) => `${this.x(at)},${this.y(value)}`).join(' ');
    const floor = [[points.at(-1)[0], 0], [points[0][0], 0]];
    this.add('polygon', {class: colour, points: path([...points, ...floor])});
    this.add('polyline', {class: colour, points: path(points)});
  }

  dot([position, value], colour) {
    this.add('circle', {class: colour, cx: this.x(position), cy: this.y(value), r: 3.5});
  }
}

// `samples` have a `time` in seconds, and a value for each series' name. NaN leaves a gap.
function timeChart(width, samples, series, format, fixedTop) {
  const last = samples.at(-1) ?? {};
  const shown = samples.length > 0 ? last.time - samples[0].time : 0;
  const span = [30, 60, 120].find((seconds) => seconds >= shown) ?? 300;
  const values = series.flatMap(({name}) => samples.map((sample) => sample[name] || 0));
  const plot = new Plot(width, fixedTop ?? roundTop(Math.max(0, ...values), 10), format);
  plot.label(0, `${span} s ago`, 'start');
  plot.label(0.5, `${span / 2} s`);
  plot.label(1, 'now', 'end');

  for (const {name, colour} of series) {
    const runs = [[]];
    for (const sample of samples) {
      if (Number.isFinite(sample[name])) {
        runs.at(-1).push([1 - (last.time - sample.time) / span, sample[name]]);
      } else {
        runs.push([]);
      }
    }
    for (const run of runs) plot.curve(run, colour);
    if (Number.isFinite(last[name])) plot.dot([1, last[name]], colour);
  }
  const entries = series.map(({name, colour}) => ({colour, text: `${name} ${format(last[name])}`}));
  return [legend(entries), plot.node];
}

// Each of `bars` has a `label`, and `parts` in bytes, one for each of `layers`.
function stackedBarChart(width, bars, layers, format) {
  const plot = new Plot(width, roundTop(Math.max(...bars.map(({parts}) => sum(parts))), 2), format);
  const pitch = 1 / Math.max(bars.length, 8);
  const labelEvery = Math.ceil(64 / (pitch * plot.width));
  bars.forEach(({label, parts}, index) => {
    let below = 0;
    parts.forEach((bytes, layer) => {
      const {name, colour} = layers[layer];
      const y = plot.y(below + bytes);
      plot.add('rect', {
        class: colour, x: plot.x((index + 0.12) * pitch), y,
        width: 0.76 * pitch * plot.width, height: plot.y(below) - y,
      }, svg('title', {}, `chunks of ${label}: ${format(bytes)} ${name}`));
      below += bytes;
    });
    if (index % labelEvery === 0) plot.label((index + 0.5) * pitch, label);
  });

  const entries = layers.flatMap(({name, colour}, layer) => {
    const total = sum(bars.map(({parts}) => parts[layer]));
    return total > 0 ? [{colour, text: `${name} ${format(total)}`}] : [];
  });
  return [legend(entries), plot.node];
}

// Each of `steps` has a `label`, a `ratio` and a `colour`. They are spaced evenly.
function ratioCurve(width, steps, format) {
  const plot = new Plot(width, 1, format);
  const points = steps.map(({ratio}, index) => [(index + 0.5) / steps.length, ratio]);
  plot.curve(points, steps[0].colour);
  steps.forEach(({label, ratio, colour}, index) => {
    const position = points[index][0];
    plot.dot(points[index], colour);
    plot.label(position, label);
    plot.add('text', {
      class: 'value', x: plot.x(position), y: plot.y(ratio) - 8, 'text-anchor': 'middle',
    }, format(ratio));
  });
  return plot.node;
}
