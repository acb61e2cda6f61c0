local point = {x = 0, y = 0, speed = 3}
for i = 1, 5000000 do
  point.x = point.x + point.speed
  point.y = point.y + i
end
print(point.x, point.y)
