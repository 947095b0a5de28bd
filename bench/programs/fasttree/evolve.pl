# Prints an alignment of genes that descend from one ancestor by substitutions and deletions.
srand 1;
sub base { (qw(A C G T))[rand 4] }
@genes = (join "", map { base } 1 .. 300);
while (@genes < 16) {
    $parent = splice @genes, rand @genes, 1;
    for (1, 2) {
        $child = $parent;
        substr($child, 300 * rand() ** 1.5, 1) =~ s/\w/base/e for 0 .. rand 25;
        substr($child, rand 297, 3) = "---" if rand() < 0.3;
        push @genes, $child;
    }
}
print ">gene$_\n$genes[$_]\n" for 0 .. $#genes;
