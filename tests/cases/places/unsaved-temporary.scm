;; run: check unsaved-temporary.scm -q
;; says: `t` is read after a call
(controller
  (assign continue (label done))
 loop
  (test (op null?) (reg tree))
  (branch (label null))
  (test (op pair?) (reg tree))
  (branch (label pair))
  (assign val (const 1))
  (goto (reg continue))
 null
  (assign val (const 0))
  (goto (reg continue))
 pair
  (save continue)
  (save tree)
  (assign tree (op car) (reg tree))
  (assign continue (label after-car))
  (goto (label loop))
 after-car
  (restore tree)
  (assign tree (op cdr) (reg tree))
  (assign t (reg val))
  (assign continue (label after-cdr))
  (goto (label loop))
 after-cdr
  (assign val (op +) (reg val) (reg t))
  (restore continue)
  (goto (reg continue))
 done)
