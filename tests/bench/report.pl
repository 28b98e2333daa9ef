# Reads "CONTENDER NANOSECONDS" lines, taken in turns. Prints each one's median, and the median and the
# range of its ratio to the first contender within the same round.
use strict;
use warnings;
my (@order, %samples);
while (<STDIN>) {
    my ($name, $value) = split;
    push @order, $name unless $samples{$name};
    push @{ $samples{$name} }, $value;
}
sub sorted { sort { $a <=> $b } @_ }
print "\n$ARGV[0]\n";
for my $name (@order) {
    my @times = sorted @{ $samples{$name} };
    my @ratios = sorted map { $samples{$name}[$_] / $samples{ $order[0] }[$_] } 0 .. $#times;
    printf "  %-12s %12.2f us %10.2f x  (%.2f to %.2f)\n", $name, $times[@times / 2] / 1000, @ratios[@ratios / 2, 0, -1];
}
