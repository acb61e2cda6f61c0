local items, total = {}, 0
for i = 1, 100000 do items[i] = i end
for _ = 1, 100 do
  for i = 1, #items do
    items[i] = items[i] + 1
    total = total + items[i]
  end
end
print(total)
