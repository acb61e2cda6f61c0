-- Fibonacci numbers by tree recursion, in Lua. It needs luac5.4.
-- Inputs:  n, from 0, which arrives in ...; 10 if it is not set
-- Result:  printed
-- Example: regsim run fibonacci.lua --set n=10
local function fib(n)
  if n < 2 then return n end
  return fib(n - 1) + fib(n - 2)
end

print(fib(... or 10))
