"""Print a register made up from the series' number ranges, spread evenly over their build years."""

print("car_id,built_on,model")
for place in range(372):
    print(f"{5000 + place},{1996 + place * 6 // 372},T1")
# A Rocket is a fixed train of six, which the log names by the cab car at either end.
for train in range(82):
    for cab in (1, 6):
        print(f"{5380 + 10 * train + cab},{2011 + train * 7 // 82},TR")
