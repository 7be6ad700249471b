# Usage: perl check.pl PORT
# Drives a server with Cache::Memcached::Fast. Prints "ok" if all is as expected.

use strict;
use warnings;

use Cache::Memcached::Fast;
use Data::Dumper;

$Data::Dumper::Sortkeys = 1;
$Data::Dumper::Useqq = 1;

sub expect {
    my ($what, $actual, $expected) = @_;
    die "$what: got " . substr(Dumper($actual), 0, 200) if Dumper($actual) ne Dumper($expected);
}

my $cache = Cache::Memcached::Fast->new(
    {servers => ["127.0.0.1:$ARGV[0]"], connect_timeout => 30, io_timeout => 30, nowait => 1});

my %shelf = (jam => {fruit => 'plum'}, flour => 'wheat' x 60000, jars => '7');
$cache->set_multi(map { [$_, $shelf{$_}, 600] } keys %shelf);  # Void context: sent unacknowledged.
expect('get_multi', $cache->get_multi(keys %shelf, 'absent'), \%shelf);
expect('add', !!$cache->add(jam => 'fig'), !!0);
expect('incr', 0 + $cache->incr(jars => 5), 12);
expect('touch', !!$cache->touch(jars => 900), !!1);
expect('gat', $cache->gat(900, 'jars'), '12');

my ($token) = @{$cache->gets('jam')};
expect('cas', !!$cache->cas(jam => $token, 'fig'), !!1);
expect('outdated cas', !!$cache->cas(jam => $token, 'quince'), !!0);
$cache->append(jam => 's');
expect('append', $cache->get('jam'), 'figs');
expect('delete', !!$cache->delete('jam'), !!1);
expect('miss', scalar $cache->get('jam'), undef);

print "ok\n";
