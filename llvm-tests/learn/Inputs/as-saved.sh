# Learns into a file in Latin-1 with CRLF. Its old tables give way to the new ones, and nothing else changes.
set -e
top() { printf '# Gr\374\337e\r\nformat = 3\r\n\r\n'; }
bottom() { printf '\r\n# \251 us, and no line end'; }
learn() { flowodds learn sort.ll data.ll --profile run.profraw -o "$1"; }

{ top; printf '[learnt.calls]\r\ngone = 1\r\n'; bottom; } > saved.toml
learn saved.toml
{ top; learn - | awk 'NR > 2 { printf "%s\r\n", $0 }'; bottom; } | cmp - saved.toml
