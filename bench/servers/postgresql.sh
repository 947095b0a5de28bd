#!/bin/sh
# In a built PostgreSQL, "prepare" makes a database. "serve" starts the server on $PORT, puts it
# under load, and stops it with pg_ctl.
# $CLIENTS is another build, whose tools give the load. $LAUNCHER may pin and time the server.
set -eu
export PGHOST=127.0.0.1 PGPORT="$PORT" PGDATABASE=postgres PGUSER=bench
tools=$CLIENTS/installed/bin
if [ "$1" = prepare ]; then
  rm -rf data && installed/bin/initdb --username=bench --no-sync --no-locale data >/dev/null
fi
$LAUNCHER installed/bin/postgres -D data -h $PGHOST -k '' -F -c autovacuum=off 2>postgres.log &
for _ in $(seq 100); do
  "$tools/pg_isready" --quiet && break
  sleep 0.1
done
trap '"$tools/pg_ctl" -D data --silent stop; wait' EXIT
if [ "$1" = prepare ]; then
  "$tools/pgbench" --initialize --quiet
else
  "$tools/pgbench" --client=4 --transactions=2500 --random-seed=1
  "$tools/pgbench" --client=4 --transactions=15000 --random-seed=1 --select-only
fi
