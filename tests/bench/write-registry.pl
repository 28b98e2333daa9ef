# Usage: write-registry.pl SYSTEM_DIR USERS APPS
use strict;
use warnings;
my ($system, $users, $apps) = @ARGV;
umask 077;

sub save { open my $file, '>', "$system/$_[0]" or die "$_[0]: $!"; print $file $_[1] }

my $installed = join '', map { qq(<pkg name="org.example.app$_" />\n) } 0 .. $apps - 1;
save 'packages.list', join '', map { "org.example.app$_ " . (10000 + $_) . " 0 /data multiuser none\n" } 0 .. $apps - 1;
for my $id (1 .. $users) {
    mkdir "$system/users/$id";
    save "users/$id.xml", qq(<user id="$id" serialNumber="$id" flags="0" login="person$id"><name>Person $id</name></user>\n);
    save "users/$id/package-restrictions.xml", "<package-restrictions>\n$installed</package-restrictions>\n";
}
save 'users/userlist.xml',
    qq(<users nextSerialNumber="30000" multiuserFormat="1">\n) . join('', map { qq(<user id="$_" />\n) } 0 .. $users) . "</users>\n";
