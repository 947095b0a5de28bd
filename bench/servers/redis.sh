#!/bin/sh
# In a built Redis, starts the server on $PORT, puts it under load, and stops it as systemd does.
# $CLIENTS is another build, whose tools give the load. $LAUNCHER may pin and time the server.
set -eu
[ "$1" = serve ] || exit 0
$LAUNCHER src/redis-server --bind 127.0.0.1 --port "$PORT" --save '' --pidfile "$PWD/redis.pid" >redis.log &
for _ in $(seq 100); do
  "$CLIENTS/src/redis-cli" -p "$PORT" ping >/dev/null 2>&1 && break
  sleep 0.1
done
trap 'kill -TERM "$(cat redis.pid)"; wait' EXIT
"$CLIENTS/src/redis-benchmark" -p "$PORT" -q -n 300000 -r 100000 -P 32 -c 8 \
  -t set,get,incr,lpush,rpush,lpop,rpop,sadd,hset,spop,zadd,zpopmin,lrange_100,mset
