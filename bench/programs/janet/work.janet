(def grammar (peg/compile ~(any (+ (<- (some :w)) 1))))

(defn queens [size placed]
  (if (= size (length placed))
    1
    (sum (seq [column :range [0 size]
               :when (all (fn [[row other]]
                            (and (not= other column)
                                 (not= (math/abs (- other column)) (- (length placed) row))))
                          (pairs placed))]
           (queens size [;placed column])))))

(for round 0 12
  (def words (map string/ascii-lower (peg/match grammar text)))
  (def ranked (sort-by (fn [[word n]] [(- n) word]) (pairs (frequencies words))))
  (def lengths (generate [word :in words :when (> (length word) round)] (length word)))
  (def copy (unmarshal (marshal ranked)))
  (def form (parse (string/format "%j" (take 200 copy))))
  (printf "%s %d %d %d" (first (ranked round)) (sum lengths) (length form)
          (eval ~(do (var total 0) (each i (range 500) (when (odd? i) (+= total (* i ,round)))) total))))

(print (queens 7 []))
