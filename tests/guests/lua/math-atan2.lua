print(string.format("%.4f", math.atan2(1, 2)))
