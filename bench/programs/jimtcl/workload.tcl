proc slurp {name} {
    set file [open [lindex $::argv 0]/$name]
    try { return [read $file] } finally { close $file }
}

proc frequencies {text} {
    set counts {}
    foreach line [split $text \n] {
        regsub -all {<[^>]*>} $line {} line
        foreach word [regexp -all -inline {[A-Za-z]+} $line] { dict incr counts [string tolower $word] }
    }
    set pairs [lmap word [lsort [dict keys $counts]] { list $word $counts($word) }]
    foreach pair [lrange [lsort -integer -decreasing -index 1 $pairs] 0 9] { puts [format "%-12s %5d" {*}$pair] }
}
frequencies [slurp manual.html]

foreach line [split [slurp bzip2.c][slurp bzlib.c] \n] {
    switch -glob -- [string trim $line] {
        "" { incr kinds(blank) }
        "#*" { incr kinds(directive) }
        "/\\**" { incr kinds(comment) }
        default { incr kinds(code); append escaped [string map {< &lt; > &gt; & &amp;} $line] }
    }
}
parray kinds
puts [string length $escaped]

proc distance {a b} {
    set row [range [expr {[string length $b] + 1}]]
    foreach x [split $a ""] {
        set next [list [expr {[lindex $row 0] + 1}]]
        for {set j 0} {$j < [string length $b]} {incr j} {
            set best [expr {[lindex $row $j] + ($x ne [string index $b $j])}]
            foreach other [list [lindex $row $j+1] [lindex $next end]] {
                if {$other + 1 < $best} { set best [expr {$other + 1}] }
            }
            lappend next $best
        }
        set row $next
    }
    lindex $row end
}
puts [distance [string range [slurp README] 0 150] [string range [slurp LICENSE] 0 150]]

proc reach {size} {
    set depth(1) 0
    set queue 1
    while {[llength $queue]} {
        set queue [lassign $queue node]
        foreach next [list [expr {$node * 2 % $size}] [expr {($node + 7) % $size}]] {
            if {![info exists depth($next)]} {
                set depth($next) [expr {$depth($node) + 1}]
                lappend queue $next
            }
        }
    }
    return "[array size depth] $depth($node)"
}
puts [reach 2003]

class Account {balance 20.0}
Account method pay {amount} {
    if {$amount > $balance} { error "short of funds" }
    set balance [expr {($balance - $amount) * 1.01 + sqrt($amount)}]
}
set account [Account new]
loop i 0 2000 { incr refused [catch {$account pay [expr {$i % 9 * 0.5}]}] }
puts "$refused [format %.2f [$account get balance]]"
