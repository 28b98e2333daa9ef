# Stores the passwd lines on standard input as libnss-cache and nss-systemd read them.
use strict;
use warnings;
my (%by_name, %by_uid);
mkdir '/run/userdb';
open my $cache, '>', '/etc/passwd.cache' or die $!;
while (my $line = <STDIN>) {
    my ($name, undef, $uid, $gid, $gecos, $home, $shell) = split /[:\n]/, $line;
    $by_name{$name} = $by_uid{$uid} = tell $cache;
    print $cache $line;
    open my $record, '>', "/run/userdb/$name.user" or die $!;
    print $record qq({"userName":"$name","uid":$uid,"gid":$gid,"realName":"$gecos","homeDirectory":"$home","shell":"$shell"});
    symlink "$name.user", "/run/userdb/$uid.user";
}
close $cache;
# Sorted lines of one length: key, zero, offset, zeros.
for (['ixname', \%by_name], ['ixuid', \%by_uid]) {
    my ($suffix, $offsets) = @$_;
    open my $index, '>', "/etc/passwd.cache.$suffix" or die $!;
    print $index pack('a40', "$_\0$offsets->{$_}"), "\n" for sort keys %$offsets;
}
