total = 0
local step = 2
local function add(a)
  local c = "x" .. a
  total = total + a * step
  return c
end
for i = 1, 3 do add(i) end
print(total)
