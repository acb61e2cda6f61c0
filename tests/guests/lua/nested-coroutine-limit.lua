local depth = 0
local function dive()
  depth = depth + 1
  coroutine.resume(coroutine.create(dive))
end
dive()
print(depth < 1000)
