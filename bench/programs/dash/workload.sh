# Built-in commands only: a child process would count its parent's branches again.
samples=$1
set -f

tally() {
    case $1 in
    '' | *[!A-Za-z0-9_]*) others=$((others + 1)) ;;
    [0-9]*) numbers=$((numbers + 1)) ;;
    *) eval "seen_$1=\$((\${seen_$1:-0} + 1))" ;;
    esac
}
others=0 numbers=0
for name in bzip2.txt README CHANGES bzlib.c; do
    while read -r line; do
        for word in $line; do tally "${word%[.,;:]}"; done
    done < "$samples/$name"
done
echo "$others $numbers $seen_the $seen_return"

longest=
while IFS= read -r line; do
    text=
    while [ "${line#*<*>}" != "$line" ]; do
        text=$text${line%%<*}
        line=${line#*>}
    done
    if [ ${#text} -gt ${#longest} ] && [ -n "$line" ]; then longest=$text; fi
done < "$samples/manual.xml"
printf '%s\n' "$longest"

factor() {
    local n=$1 d=2
    factors=
    until [ $((d * d)) -gt "$n" ]; do
        if [ $((n % d)) -eq 0 ]; then factors="$factors $d" n=$((n / d)); else d=$((d + 1)); fi
    done
    printf '%6d:%s %s\n' "$1" "$factors" "$n"
}
i=5000
while [ $((i += 1)) -le 5300 ]; do factor $i; done > factors
read -r first < factors && echo "$first"

describe() {
    OPTIND=1 prefix=
    while getopts vp: option; do
        case $option in p) prefix=$OPTARG ;; v) ;; esac
    done
    shift $((OPTIND - 1))
    base=${1##*/}
    [ -f "$1" ] && [ -s "$1" ] && echo "$prefix ${base%.*} ${base##*.}"
}
set +f
for file in "$samples"/*.[ch] "$samples"/manual.*; do describe -v -p file "$file"; done
