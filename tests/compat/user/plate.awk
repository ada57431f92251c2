BEGIN {
    if ({{ribs}} == 6) exit 1
    density = "{{metal}}" == "a" ? 2.7 : 7.8
    print "mass =", density * {{width}} + {{ribs}}
    print "sag =", 9 / (density * {{width}} * {{ribs}})
}
