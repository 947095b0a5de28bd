# Usage: stubborn.sh FILE PID
# Writes its own number to FILE, interrupts PID, and does not stop when asked.
trap '' TERM
echo $$ >"$1"
kill -INT "$2"
exec sleep 60
