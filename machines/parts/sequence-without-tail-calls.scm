 ev-sequence
  ;; Evaluates the expressions in unev. Where to go afterwards is on top of the stack.
  (assign exp (op first-exp) (reg unev))
  (save env)
  (save unev)
  (assign continue (label ev-sequence-continue))
  (goto (label eval-dispatch))
 ev-sequence-continue
  (restore unev)
  (restore env)
  (assign unev (op rest-exps) (reg unev))
  (test (op no-more-exps?) (reg unev))
  (branch (label ev-sequence-end))
  (goto (label ev-sequence))
 ev-sequence-end
  ;; Even the last expression came back here, so every call takes stack.
  (restore continue)
  (goto (reg continue))
