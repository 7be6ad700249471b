// Polls status.json, which holds the groups of `stats`, and draws the page from it.

const POLL_MS = 1000;
const PATIENCE_MS = 5000;
const HISTORY_SECONDS = 300;
const HOT_KEYS_SHOWN = 10;

const TRAFFIC = [
  {name: 'get', colour: 'blue'}, {name: 'set', colour: 'orange'}, {name: 'other', colour: 'purple'},
];
const DEPARTURES = [{name: 'evicted', colour: 'orange'}, {name: 'expired', colour: 'purple'}];
const SEGMENTS = [
  {name: 'warm', colour: 'amber'}, {name: 'cold', colour: 'blue'}, {name: 'hot', colour: 'orange'},
  {name: 'temp', colour: 'purple'}, {name: 'noexp', colour: 'green'},
];
const MEMORY_USES = {
  item_pages_bytes: 'pages of items', free_pages_bytes: 'free pages', index_bytes: 'index',
  history_bytes: 'eviction history', page_table_bytes: 'page table',
};

function scaled(value, step, units) {
  if (!Number.isFinite(value)) return '–';
  let unit = 0;
  for (; value >= 999.5 && unit < units.length - 1; unit++) value /= step;
  return Number(value.toPrecision(3)) + units[unit];
}

const asCount = (value) => scaled(Number(value), 1000, ['', 'k', 'M', 'G', 'T']);
const asBytes = (value) => scaled(Number(value), 1024, [' B', ' KiB', ' MiB', ' GiB', ' TiB']);
const asMicroseconds = (value) => scaled(Number(value), 1000, [' µs', ' ms', ' s']);
const asPercent = (ratio) =>
  Number.isFinite(ratio) ? `${Number((100 * ratio).toFixed(1))}%` : '–';
const perSecond = (format, rate) => Number.isFinite(rate) ? `${format(rate)}/s` : '–';

function asUptime(seconds) {
  const units = [[86400, 'd'], [3600, 'h'], [60, 'min']];
  const [unit, name] = units.find(([size]) => seconds >= 2 * size) ?? [1, 's'];
  return `${Math.floor(seconds / unit)} ${name}`;
}

// The parts of a group's names that the pattern's parentheses capture.
const captures = (group, pattern) =>
  Object.keys(group).flatMap((name) => pattern.exec(name)?.[1] ?? []);

function counters({general, departures}) {
  const total = (...names) => sum(names.map((name) => Number(general[name])));
  const outcomes = ['delete', 'incr', 'decr', 'touch']
    .flatMap((op) => [`${op}_hits`, `${op}_misses`]);
  return {
    get: total('cmd_get'), set: total('cmd_set'), other: total(...outcomes),
    getHits: total('get_hits'), getMisses: total('get_misses'),
    received: total('bytes_read'), sent: total('bytes_written'),
    flashRead: total('extstore_bytes_read'), flashWritten: total('extstore_bytes_written'),
    evicted: Number(departures.evicted), expired: Number(departures.expired),
  };
}

// A counter that fell was reset. That gives NaN, which the charts draw as a gap.
function ratesBetween(earlier, later) {
  const seconds = later.time - earlier.time;
  const before = counters(earlier.status);
  const rates = {time: later.time};
  for (const [name, count] of Object.entries(counters(later.status))) {
    rates[name] = count >= before[name] ? (count - before[name]) / seconds : NaN;
  }
  rates.hits = rates.getHits / (rates.getHits + rates.getMisses);
  return rates;
}

function flashTiles(general, rates) {
  if (!general.extstore_limit_maxbytes) return [];
  return [
    ['On flash', asBytes(general.extstore_bytes_used),
      `of ${asBytes(general.extstore_limit_maxbytes)}`],
    ['Flash reads', perSecond(asBytes, rates.flashRead),
      `${perSecond(asBytes, rates.flashWritten)} written`],
  ];
}

function tiles({general}, rates) {
  const hits = Number(general.get_hits);
  const requests = rates.get + rates.set + rates.other;
  const lifetimeRatio = hits / (hits + Number(general.get_misses));
  const inMemory = Math.max(general.bytes - (general.extstore_bytes_used ?? 0), 0);
  return [
    ['Requests', perSecond(asCount, requests), `${general.threads} workers`],
    ['Hit ratio', asPercent(rates.hits), `${asPercent(lifetimeRatio)} overall`],
    ['Stored', asBytes(inMemory), `of ${asBytes(general.limit_maxbytes)}`],
    ...flashTiles(general, rates),
    ['Items', asCount(general.curr_items), `${asCount(general.evictions)} evicted`],
    ['Connections', asCount(general.curr_connections), `of ${general.max_connections}`],
    ['Sent', perSecond(asBytes, rates.sent), `${perSecond(asBytes, rates.received)} received`],
  ].map(([name, value, detail]) =>
    html('div', {}, html('dt', {}, name), html('dd', {}, value, html('small', {}, detail))));
}

// A class's bytes are shared out among its segments by their numbers of items.
function classChart(width, {items, slabs}) {
  const bars = captures(items, /^items:(\d+):number$/).map((id) => {
    const stat = (name) => Number(items[`items:${id}:${name}`] ?? 0);
    const counts = SEGMENTS.map(({name}) => stat(`number_${name}`));
    // Items in no reported segment never expire or, if there are no segments, are all cold.
    const rest = `items:${id}:number_hot` in items ? 'noexp' : 'cold';
    const unreported = Math.max(stat('number') - sum(counts), 0);
    counts[SEGMENTS.findIndex(({name}) => name === rest)] += unreported;
    const bytesEach = stat('mem_requested') / Math.max(stat('number'), 1);
    return {label: asBytes(slabs[`${id}:chunk_size`]), parts: counts.map((n) => n * bytesEach)};
  }).filter(({parts}) => sum(parts) > 0);
  if (bars.length === 0) return [note('The cache is empty.')];
  return stackedBarChart(width, bars, SEGMENTS, asBytes);
}

function sizingChart(width, {sizing}) {
  if (sizing.status !== 'ready') {
    return [note(`Too little data so far: ${asCount(sizing.sampled_reads)} sampled reads.`)];
  }
  const step = (megabytes, ratio, colour) =>
    ({megabytes, label: asBytes(megabytes * 2 ** 20), ratio: Number(ratio), colour});
  const steps = captures(sizing, /^(.+):hit_ratio$/)
    .map((megabytes) => step(megabytes, sizing[`${megabytes}:hit_ratio`], 'green'))
    .concat(step(sizing.current_megabytes, sizing.current_ratio, 'orange'))
    .sort((a, b) => a.megabytes - b.megabytes);
  const key = [{colour: 'orange', text: 'measured'}, {colour: 'green', text: 'estimated'}];
  return [legend(key), ratioCurve(width, steps, asPercent)];
}

function hotKeyTable({hotkeys, readable_keys: keys}) {
  if (!hotkeys) return note('Keys are not shown: the cache requires a login or forbids dumps.');
  const rows = captures(hotkeys, /^(\d+):key$/).slice(0, HOT_KEYS_SHOWN).map((rank) => [
    keys[`${rank}:key`], asCount(hotkeys[`${rank}:ops_per_sec`]),
    `${asBytes(hotkeys[`${rank}:bytes_per_sec`])}/s`,
  ]);
  if (rows.length === 0) return note('No key stands out.');
  return table(['key', 'requests/s', 'values'], rows);
}

function latencyTable({latency}) {
  const rows = captures(latency, /^(.+):p50_us$/).map((kind) =>
    [kind, ...['p50', 'p99', 'p999'].map((name) => asMicroseconds(latency[`${kind}:${name}_us`]))]);
  if (rows.length === 0) return note('No requests lately.');
  return table(['command', 'median', '99%', '99.9%'], rows);
}

function memoryTable({general, memory}) {
  return table(['use', 'size', 'of the limit'], Object.entries(MEMORY_USES).map(([name, use]) =>
    [use, asBytes(memory[name]), asPercent(memory[name] / general.limit_maxbytes)]));
}

function compressionTable({compression: stats}) {
  const spent = ['compressing', 'expanding', 'training'].map((work) => Number(stats[`${work}_us`]));
  return table(['figure', 'value'], [
    ['items compressed', asCount(stats.compressed_items)],
    ['items left as they were', asCount(stats.uncompressed_items)],
    ['values before', asBytes(stats.original_bytes)],
    ['values after', asBytes(stats.compressed_bytes)],
    ['dictionaries', asCount(stats.dictionaries)],
    ['time spent', asMicroseconds(sum(spent))],
  ]);
}

// Replaces all of a section but its heading. `draw` is told the width that there is.
function show(id, draw) {
  const section = document.getElementById(id);
  // The user may be about to copy a key.
  if (!getSelection().isCollapsed && getSelection().containsNode(section, true)) return;
  const heading = section.firstElementChild;
  section.replaceChildren(heading, ...[draw(heading.clientWidth)].flat());
}

class StatusPage {
  constructor(status) {
    this.latest = {time: performance.now() / 1000, status};
    this.history = [];
  }

  async poll() {
    let live = true;
    try {
      const response = await fetch('status.json', {signal: AbortSignal.timeout(PATIENCE_MS)});
      this.record(await response.json());
    } catch {
      live = false;
    }
    setTimeout(() => this.poll(), POLL_MS);
    this.draw(live);
  }

  record(status) {
    const next = {time: performance.now() / 1000, status};
    this.history.push(ratesBetween(this.latest, next));
    this.history = this.history.filter(({time}) => next.time - time <= HISTORY_SECONDS);
    this.latest = next;
  }

  draw(live) {
    const {history, latest: {status}} = this;
    const {general} = status;
    document.body.classList.toggle('stale', !live);
    const connection = document.getElementById('connection');
    const state = live ? 'live' : 'no answer from the server';
    if (connection.textContent !== state) connection.textContent = state;
    document.getElementById('identity').textContent =
      `${location.host} · version ${general.larder_version} · up ${asUptime(general.uptime)}`;
    document.getElementById('tiles').replaceChildren(...tiles(status, history.at(-1) ?? {}));

    const hits = [{name: 'hits', colour: 'green'}];
    show('traffic', (width) => timeChart(width, history, TRAFFIC, asCount));
    show('hit-ratio', (width) => timeChart(width, history, hits, asPercent, 1));
    show('evictions', (width) => timeChart(width, history, DEPARTURES, asCount));
    show('classes', (width) => classChart(width, status));
    show('sizing', (width) => sizingChart(width, status));
    show('hot-keys', () => hotKeyTable(status));
    show('latency', () => latencyTable(status));
    show('memory', () => memoryTable(status));
    const compresses = 'compressed_items' in status.compression;
    document.getElementById('compression').hidden = !compresses;
    if (compresses) show('compression', () => compressionTable(status));
  }
}

document.title = `larder · ${location.host}`;
const page = new StatusPage(JSON.parse(document.getElementById('first-status').textContent));
page.draw(true);
setTimeout(() => page.poll(), POLL_MS);
