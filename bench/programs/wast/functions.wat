;; The driver repeats these fields with a number for each suffix.
(global $heap_N (mut i32) (i32.const 4096))
(data (i32.const 1024) "out of memory\n\00")
(elem (i32.const 0) $gcd_N $hash_N)

(func $alloc_N (export "alloc_N") (param $size i32) (result i32) (local $block i32)
  (local.set $block (global.get $heap_N))
  (global.set $heap_N (i32.and (i32.add (i32.add (local.get $block) (local.get $size)) (i32.const 7)) (i32.const -8)))
  (if (i32.gt_u (global.get $heap_N) (i32.shl (memory.size) (i32.const 16)))
    (then (call $log (i32.const 1024)) (unreachable)))
  (local.get $block))

(func $gcd_N (param $a i32) (param $b i32) (result i32)
  (if (result i32) (i32.eqz (local.get $b))
    (then (local.get $a))
    (else (call $gcd_N (local.get $b) (i32.rem_u (local.get $a) (local.get $b))))))

(func $hash_N (param i32 i32) (result i32) (local i64)
  i64.const 0xcbf29ce484222325
  local.set 2
  block
    loop
      local.get 1
      i32.eqz
      br_if 1
      local.get 2
      local.get 0
      local.get 1
      i32.const 1
      i32.sub
      local.tee 1
      i32.add
      i64.load8_u
      i64.xor
      i64.const 1099511628211
      i64.mul
      local.set 2
      br 0
    end
  end
  local.get 2
  i32.wrap_i64)

(func $norm_N (export "norm_N") (param $at i32) (param $end i32) (result f64) (local $sum f64) (local $x f64)
  (loop $next
    (local.set $x (f64.mul (f64.load offset=8 align=8 (local.get $at)) (f64.const 0.125)))
    (local.set $sum (f64.add (local.get $sum) (f64.mul (local.get $x) (local.get $x))))
    (br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 16))) (local.get $end))))
  (f64.sqrt (local.get $sum)))

(func $step_N (param $op i32) (param $top i32) (result i32)
  (block $call
    (block $store
      (block $halt (br_table $halt $store $call (local.get $op)))
      (return (i32.const 0)))
    (i32.store offset=4 (local.get $top) (call $alloc_N (i32.const 24)))
    (return (select (local.get $top) (i32.const -1) (i32.load (local.get $top)))))
  (call_indirect (param i32 i32) (result i32) (; arguments, then the callee ;)
    (i32.load (local.get $top)) (i32.load16_s offset=4 (local.get $top)) (i32.and (local.get $op) (i32.const 1))))
