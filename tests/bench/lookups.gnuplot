set terminal svg size 760,440 font "sans,13" background "white"
set output "/mnt/share/lookups.svg"
set title "One warm getpwnam_r"
set xlabel "Accounts"
set ylabel "Microseconds (median)"
set logscale xy
set grid
set key outside right autotitle columnheader
plot for [column = 2:8] "/mnt/share/lookups.txt" using 1:column with linespoints linewidth (column == 3 ? 4 : 1.5)
