#!/bin/sh
# Arguments that begin with a flag are the server's. Anything else is a command to run.
case ${1-} in
  '' | -*) set -- memcached "$@" ;;
esac
exec "$@"
