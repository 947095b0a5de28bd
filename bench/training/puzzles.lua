-- Recursion, integer arithmetic and coroutines: little of what programs/lua/work.lua does.
local text = assert(io.open(..., "rb")):read("a")

local function fibonacci(n) return n < 2 and n or fibonacci(n - 1) + fibonacci(n - 2) end

local function queens(size, row, columns, left, right)
  if row == size then return 1 end
  local count, free = 0, ~(columns | left | right) & ((1 << size) - 1)
  while free ~= 0 do
    local place = free & -free
    free = free ~ place
    count = count + queens(size, row + 1, columns | place, (left | place) << 1, (right | place) >> 1)
  end
  return count
end

local bytes = coroutine.wrap(function()
  for at = 1, #text do coroutine.yield(text:byte(at)) end
end)
local hash = 0
for byte in bytes do hash = (hash * 31 + byte) % 1000003 end

print(fibonacci(29), queens(10, 0, 0, 0, 0), hash)
