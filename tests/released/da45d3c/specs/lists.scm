(spec "Lists and trees"
  (inputs (x lists) (y trees))
  (result (cons x y)))
