;; run: test no-debug-command-for-input.scm --spec 5.3
;; says: --spec 5.3 --debug
(controller
  (assign x (op read))
  (assign guess (const 1.0))
 test-g
  (assign t (op *) (reg guess) (reg guess))
  (assign t (op -) (reg t) (reg x))
  (test (op <) (reg t) (const 0.001))   ; forgot abs
  (branch (label done))
  (assign t (op /) (reg x) (reg guess))
  (assign t (op +) (reg t) (reg guess))
  (assign guess (op /) (reg t) (const 2))
  (goto (label test-g))
 done
  (perform (op print) (reg guess)))
