<?php
// Usage: php check.php PORT text|binary
// Drives a server with php-memcached and its session handler. Prints "ok" if all is as expected.

function expect($what, $actual, $expected) {
    if ($actual !== $expected) {
        fwrite(STDERR, "$what: got " . var_export($actual, true) . "\n");
        exit(1);
    }
}

[, $port, $protocol] = $argv;
$binary = $protocol === 'binary';

$cache = new Memcached();
$cache->setOption(Memcached::OPT_BINARY_PROTOCOL, $binary);
$cache->setOption(Memcached::OPT_TCP_NODELAY, true);
$cache->addServer('127.0.0.1', (int)$port);

$shelf = ['jam' => ['plum', 3, 0.5], 'flour' => random_bytes(300000), 'jars' => 7];
expect('setMulti', $cache->setMulti($shelf, 600), true);
expect('getMulti', $cache->getMulti([...array_keys($shelf), 'absent']), $shelf);
expect('add', $cache->add('jam', 'fig'), false);
expect('increment', $cache->increment('jars', 5), 12);
expect('touch', $cache->touch('jars', 900), true);

$token = $cache->get('jam', null, Memcached::GET_EXTENDED)['cas'];
expect('cas', $cache->cas($token, 'jam', 'fig'), true);
expect('outdated cas', $cache->cas($token, 'jam', 'quince'), false);
expect('its result', $cache->getResultCode(), Memcached::RES_DATA_EXISTS);
expect('get', $cache->get('jam'), 'fig');
expect('delete', $cache->delete('jam'), true);
expect('miss', [$cache->get('jam'), $cache->getResultCode()], [false, Memcached::RES_NOTFOUND]);
expect('getStats', array_column($cache->getStats(), 'curr_items'), [2]);

ini_set('session.save_handler', 'memcached');
ini_set('session.save_path', "127.0.0.1:$port");
ini_set('session.use_cookies', '0');
ini_set('memcached.sess_binary_protocol', $binary ? '1' : '0');

session_id('visitor');
session_start();
expect('session lock', $cache->add('memc.sess.key.lock.visitor', '1'), false);
$_SESSION['basket'] = ['bread', 'butter'];
session_write_close();

$_SESSION = [];
session_start();
expect('resumed session', $_SESSION, ['basket' => ['bread', 'butter']]);
session_destroy();
expect('destroyed session', $cache->get('memc.sess.key.visitor'), false);

echo "ok\n";
