(defun rem (a b) (- a (* b (truncate a b))))
(defun fold (step acc items)
  (if (is_null items) acc (fold step (step acc (car items)) (cdr items))))
(defun sum (items) (fold + 0 items))
(defun randoms (n seed acc)
  (if (== n 0) acc (randoms (- n 1) (rem (+ (* seed 75) 74) 65537) (cons seed acc))))

;; Queens
(defun safe (row distance placed)
  (or (is_null placed)
      (and (!= (car placed) row)
           (!= (car placed) (+ row distance))
           (!= (car placed) (- row distance))
           (safe row (+ distance 1) (cdr placed)))))
(defun queens (n placed)
  (if (== (length placed) n)
      1
      (sum (map (lambda (row) (if (safe row 1 placed) (queens n (cons row placed)) 0)) (range 0 n)))))
(queens 6 (list))

;; Quicksort
(defun append (a b) (fold (lambda (acc x) (cons x acc)) b (reverse a)))
(defun quicksort (items)
  (if (is_null items)
      items
      (let ((pivot (car items)) (others (cdr items)))
        (append (quicksort (filter (lambda (x) (< x pivot)) others))
                (cons pivot (quicksort (filter (lambda (x) (>= x pivot)) others)))))))
(nth 150 (quicksort (randoms 300 1 (list))))

;; Search trees
(defun insert (tree key)
  (cond ((is_null tree) (list key (list) (list)))
        ((< key (car tree)) (list (car tree) (insert (nth 1 tree) key) (nth 2 tree)))
        (T (list (car tree) (nth 1 tree) (insert (nth 2 tree) key)))))
(defun size (tree) (if (is_pair tree) (if (is_null tree) 0 (sum (map size tree))) 1))
(size (fold insert (list) (randoms 400 7 (list))))

;; Derivatives
(defun add (a b) (cond ((== a 0) b) ((== b 0) a) (T (list (quote +) a b))))
(defun times (a b) (cond ((or (== a 0) (== b 0)) 0) ((== a 1) b) ((== b 1) a) (T (list (quote *) a b))))
(defun derive (e)
  (cond ((is_number e) 0)
        ((is_symbol e) (if (== e (quote x)) 1 0))
        ((== (car e) (quote +)) (add (derive (nth 1 e)) (derive (nth 2 e))))
        (T (add (times (nth 1 e) (derive (nth 2 e))) (times (derive (nth 1 e)) (nth 2 e))))))
(size (derive (derive (derive (derive (quote (* (* (+ x 3) (* x x)) (* (+ (* a x) b) (* x (+ x y))))))))))

;; Memoised Fibonacci numbers
(defun fib (n seen)
  (cond ((< n 2) n)
        ((hash_get seen n) (hash_get seen n))
        (T (let ((value (+ (fib (- n 1) seen) (fib (- n 2) seen))))
             (hash_set seen n value)
             value))))
(sum (map (lambda (n) (fib n (hash))) (range 1 40)))
