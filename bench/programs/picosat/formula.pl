# usage: formula.pl KIND SIZE prints a formula in DIMACS form.
($kind, $n) = @ARGV;
srand 1;
sub variable { $number{"@_"} //= ++$count }
sub clause { push @clauses, "@_ 0\n" }
sub at_most_one { while ($first = shift) { clause(-$first, -$_) for @_ } }

if ($kind eq "random") {
    clause(map { variable(int rand $n) * (rand() < 0.5 ? 1 : -1) } 1 .. 3) for 1 .. 4.26 * $n;
} elsif ($kind eq "colouring") {
    for $node (0 .. $n - 1) { clause(map { variable($node, $_) } 1 .. 4) }
    for (1 .. 4.4 * $n) {
        ($from, $to) = (int rand $n, int rand $n);
        if ($from != $to) { at_most_one(variable($from, $_), variable($to, $_)) for 1 .. 4 }
    }
} elsif ($kind eq "queens") {
    for $row (1 .. $n) {
        clause(map { variable($row, $_) } 1 .. $n);
        for $column (1 .. $n) {
            push @{ $lines{$_} }, variable($row, $column)
              for "row $row", "column $column", "up " . ($row + $column), "down " . ($row - $column);
        }
    }
    at_most_one(@{ $lines{$_} }) for sort keys %lines;
} else {
    for $pigeon (0 .. $n) { clause(map { variable($pigeon, $_) } 1 .. $n) }
    for $hole (1 .. $n) { at_most_one(map { variable($_, $hole) } 0 .. $n) }
}
print "p cnf $count ", scalar @clauses, "\n", @clauses;
