# Usage: ruby check.rb PORT
# Drives a server with Dalli, which speaks the binary protocol. Prints "ok" if all is as expected.

require 'dalli'

def expect(what, actual, expected)
  abort "#{what}: got #{actual.inspect[0, 200]}" unless actual == expected
end

cache = Dalli::Client.new("127.0.0.1:#{ARGV[0]}", socket_timeout: 30)

shelf = { 'jam' => { fruit: 'plum' }, 'flour' => Random.new(1).bytes(300_000) }
cache.multi { shelf.each { |key, value| cache.set(key, value, 600) } }
expect 'get_multi', cache.get_multi(*shelf.keys, 'absent'), shelf
expect 'add', cache.add('jam', 'fig'), false
expect 'incr of a new counter', cache.incr('jars', 1, 600, 10), 10
expect 'decr', cache.decr('jars', 3), 7
expect 'touch', cache.touch('jars', 900), true

cache.cas('jam') { |jam| jam.merge(year: 1999) }
expect 'cas', cache.get('jam'), { fruit: 'plum', year: 1999 }
expect 'fetch', [cache.fetch('tea') { 'green' }, cache.fetch('tea') { 'black' }], %w[green green]

cache.set('list', 'b', 0, raw: true)
cache.append('list', 'c')
cache.prepend('list', 'a')
expect 'append and prepend', cache.get('list'), 'abc'
expect 'delete', [cache.delete('list'), cache.get('list')], [true, nil]
expect 'stats', cache.stats.values.map { |stats| stats['curr_items'] }, ['4']

cache.flush
expect 'flush', cache.get('jam'), nil

puts 'ok'
