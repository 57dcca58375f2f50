# Draws the times that `jobs` left in the directory given as the first argument.
set terminal svg size 900,260 font "sans,12" background "white"
set multiplot layout 1,4
set logscale y
set format y "%g"
set grid
unset key
do for [series in "genus n bits-of-q extension-degree"] {
    if (series eq "genus") { set ylabel "CPU seconds"; set xtics 4 } else { unset ylabel; set logscale x; set xtics auto }
    set xlabel system("echo ".series." | tr - ' '")
    plot ARG1."/".series.".dat" with linespoints pointtype 7 pointsize 0.5 linecolor "#1f5fa8"
}
