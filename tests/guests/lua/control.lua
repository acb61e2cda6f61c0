-- Protected calls, coroutines and to-be-closed variables, within one another.
local function guard(name) return setmetatable({}, {__close = function(_, problem) print("close", name, problem) end}) end

print(pcall(function() local a <close> = guard("a"); local b <close> = guard("b"); error("both", 0) end))
print(xpcall(function() local c <close> = guard("c"); error({code = 7}) end, function(problem) print("handler") return problem.code end))
print(pcall(function() local d <close> = setmetatable({}, {__close = function() error("second", 0) end}); error("first", 0) end))
print(select("#", (function() local e <close> = guard("e"); return 1, 2, 3 end)()))
for _ in next, {1}, nil, guard("loop") do break end

local function strict(x) if not x then error("blames the caller", 2) end end
print(pcall(function()
  strict(false)
end))
print(pcall(pcall, error, "inner"))
print(xpcall(function() local function f() return 1 + f() end return f() end, function(m) return "handled: " .. m end))

local function walk(tree) if tree then walk(tree[1]); coroutine.yield(tree.key); walk(tree[2]) end end
for key in coroutine.wrap(function() walk({{key = 1}, {{key = 3}, key = 4}, key = 2}) end) do io.write(key, " ") end
print()

local shared
local co = coroutine.create(function(a, b)
  local count = a + b
  shared = function() count = count + 1; return count end
  print(pcall(function() print("got", coroutine.yield(count)); error("late") end))
  print(coroutine.isyieldable(), coroutine.status(coroutine.running()), count)
  return "end", nil
end)
local function deeper(n, ...) if n == 0 then return coroutine.resume(co, ...) end return (deeper(n - 1, ...)) end
print(coroutine.resume(co, 1, 2))
print(shared(), coroutine.status(co), deeper(20, "x", "y"), coroutine.status(co), coroutine.resume(co))

local outer; outer = coroutine.create(function() print(coroutine.wrap(function() return coroutine.status(outer), coroutine.resume(outer) end)()) end)
coroutine.resume(outer)
local open = coroutine.create(function() local f <close> = guard("f"); pcall(coroutine.yield) end)
coroutine.resume(open); print(coroutine.close(open), coroutine.status(open), coroutine.close(coroutine.create(print)))
local failed = coroutine.create(error); print(coroutine.resume(failed, "bad")); print(coroutine.close(failed))
local lazy = setmetatable({}, {__index = function(_, key) return coroutine.yield(key) end})
local ask = coroutine.wrap(function() return lazy.question + 1 end); print(ask(), ask(41))

local counters = {}
for i = 1, 3 do local own = i * 10; counters[i] = function() own = own + i; return own end end
print(counters[1](), counters[1](), counters[3]())
for i = math.maxinteger - 1, math.huge do io.write(i, " ") end
for x = 1, 0, -0.5 do io.write(x, " ") end
for _, step in ipairs{2, -2} do for i = 0, 4 * step, step do io.write(i, " ") end end
print()
