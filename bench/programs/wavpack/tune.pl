# Prints three seconds of plucked strings as 16-bit stereo samples at 44.1 kHz.
srand 1;
for $semitones (0, 4, 7, 12, 9, 5, 2, 7, 11, 14, 7, 0) {
    $period = int 200 / 2 ** ($semitones / 12);
    @string = map { 9000 * sin(6.283 * $_ / $period) + rand(9000) - 4500 } 1 .. $period;
    $pan = 0.3 + rand 0.4;
    for (1 .. 11025) {
        $sample = shift @string;
        push @string, 0.495 * ($sample + $string[0]);
        push @echo, $sample;
        $late = @echo > 3000 ? 0.3 * shift @echo : 0;
        print pack "s<2", $pan * $sample + rand 8, (1 - $pan) * $sample + $late + rand 8;
    }
}
