class Tree {
  construct new(key) { _key = key }
  insert(key) {
    if (key < _key) {
      if (_left) _left.insert(key) else _left = Tree.new(key)
    } else if (key > _key) {
      if (_right) _right.insert(key) else _right = Tree.new(key)
    }
  }
  walk(visit) {
    if (_left) _left.walk(visit)
    visit.call(_key)
    if (_right) _right.walk(visit)
  }
}

class Shape {
  toString { "%(this.type.name) of %(area.floor)" }
}
class Disc is Shape {
  construct new(radius) { _radius = radius }
  area { Num.pi * _radius.pow(2) }
}
class Square is Shape {
  construct new(side) { _side = side }
  area { _side * _side }
}

var tree = Tree.new(5000)
var seed = 1
for (i in 0...2000) {
  seed = seed * 16807 % 2147483647
  tree.insert(seed % 10000)
}
var keys = []
var walker = Fiber.new { tree.walk {|key| Fiber.yield(key) } }
while (true) {
  var key = walker.call()
  if (walker.isDone) break
  keys.add(key)
}
var shapes = keys.map {|k| k & 1 == 0 ? Disc.new(k % 30) : Square.new(k % 47) }.toList
var text = shapes.where {|s| s is Disc || s.area > 100 }.join(" ")
var counts = {}
for (word in text.split(" ")) counts[word] = (counts[word] || 0) + 1
for (k in keys.take(200)) counts.remove(k.toString)
var numbers = counts.keys.map {|w| Num.fromString(w) }.where {|n| n != null }.toList
numbers.sort {|a, b| a > b }
var error = Fiber.new { keys[keys.count] }.try()
System.print([keys.reduce {|a, b| a + b }, numbers[0..3], text[0..999].replace("of", "=").count, error])
