;;; The explicit-control evaluator: a Scheme read-eval-print loop that prints its stack use.
;;; Inputs:  expressions, on the console
;;; Result:  for each, its total pushes, maximum depth and value
;;; Example: echo '(* 6 7)' | regsim run eceval
;;; Prints:  42
;;;
;;; To change it, begin with: regsim machines eceval > my-eceval.scm
;;; Its operations are built in. A definition anywhere in this file adds one, or replaces one.
;;;
;;; exp       the expression to evaluate      proc   the procedure to apply
;;; env       its environment                 argl   the arguments evaluated so far
;;; val       the value that resulted         unev   the operands or body still to do
;;; continue  where to go with that value     compapp  compound-apply, for compiled code

(define eceval
 (controller
  (assign compapp (label compound-apply))
  (perform (op set-error-handler!) (label signal-error))
  ;; compile-and-go leaves the address of the compiled program in exp.
  (test (op label?) (reg exp))
  (branch (label external-entry))

 read-eval-print-loop
  (perform (op initialize-stack))
  (perform (op prompt-for-input) (const ";;; EC-Eval input:"))
  (assign exp (op read))
  (assign continue (label print-result))
  (assign env (op get-global-environment))
  (goto (label eval-dispatch))
 print-result
  (perform (op print-stack-statistics))
  (perform (op announce-output) (const ";;; EC-Eval value:"))
  (perform (op user-print) (reg val))
  (goto (label read-eval-print-loop))
 external-entry
  (perform (op initialize-stack))
  (assign val (reg exp))
  (assign exp (const ()))
  (assign continue (label print-result))
  (assign env (op get-global-environment))
  (goto (reg val))
 signal-error
  ;; Any operation that fails comes here, so correct programs pay for no checks.
  (assign val (op last-error))
  (perform (op announce-output) (const ";;; EC-Eval error:"))
  (perform (op user-print) (reg val))
  (goto (label read-eval-print-loop))

 eval-dispatch
  ;; Evaluates exp in env, puts the value in val, and goes to continue.
  (test (op variable?) (reg exp))
  (branch (label ev-variable))
  (test (op self-evaluating?) (reg exp))
  (branch (label ev-self-eval))
  (test (op if?) (reg exp))
  (branch (label ev-if))
  (test (op quoted?) (reg exp))
  (branch (label ev-quoted))
  (test (op lambda?) (reg exp))
  (branch (label ev-lambda))
  (test (op begin?) (reg exp))
  (branch (label ev-begin))
  (test (op definition?) (reg exp))
  (branch (label ev-definition))
  (test (op assignment?) (reg exp))
  (branch (label ev-assignment))
  (test (op cond?) (reg exp))
  (branch (label ev-cond))
  (test (op let?) (reg exp))
  (branch (label ev-let))
  (test (op let*?) (reg exp))
  (branch (label ev-let*))
  (test (op and?) (reg exp))
  (branch (label ev-and))
  (test (op or?) (reg exp))
  (branch (label ev-or))
  (test (op application?) (reg exp))
  (branch (label ev-application))
  (perform (op error) (const "not an expression:") (reg exp))

  ;; These four have nothing inside them to evaluate, so they use no stack.
 ev-variable
  (assign val (op lookup-variable-value) (reg exp) (reg env))
  (goto (reg continue))
 ev-self-eval
  (assign val (reg exp))
  (goto (reg continue))
 ev-quoted
  (assign val (op text-of-quotation) (reg exp))
  (goto (reg continue))
 ev-lambda
  (assign unev (op lambda-body) (reg exp))
  (assign exp (op lambda-parameters) (reg exp))
  (assign val (op make-procedure) (reg exp) (reg unev) (reg env))
  (goto (reg continue))

  ;; A derived expression is rewritten and evaluated in its place, which costs no push.
 ev-cond
  (assign exp (op cond->if) (reg exp))
  (goto (label eval-dispatch))
 ev-let
  (assign exp (op let->combination) (reg exp))
  (goto (label eval-dispatch))
 ev-let*
  (assign exp (op let*->nested-lets) (reg exp))
  (goto (label eval-dispatch))
 ev-and
  (assign exp (op and->if) (reg exp))
  (goto (label eval-dispatch))
 ev-or
  (assign exp (op or->if) (reg exp))
  (goto (label eval-dispatch))

 ev-if
  (save continue)
  (save env)
  (save exp)
  (assign exp (op if-predicate) (reg exp))
  (assign continue (label ev-if-decide))
  (goto (label eval-dispatch))
 ev-if-decide
  (restore exp)
  (restore env)
  (restore continue)
  (test (op false?) (reg val))
  (branch (label ev-if-alternative))
 ev-if-consequent
  (assign exp (op if-consequent) (reg exp))
  (goto (label eval-dispatch))
 ev-if-alternative
  (assign exp (op if-alternative) (reg exp))
  (goto (label eval-dispatch))

 ev-definition
  (assign unev (op definition-variable) (reg exp))
  (assign exp (op definition-value) (reg exp))
  (save continue)
  (save env)
  (save unev)
  (assign continue (label ev-definition-1))
  (goto (label eval-dispatch))
 ev-definition-1
  (restore unev)
  (restore env)
  (restore continue)
  (perform (op define-variable!) (reg unev) (reg val) (reg env))
  (assign val (const ok))
  (goto (reg continue))
 ev-assignment
  (assign unev (op assignment-variable) (reg exp))
  (assign exp (op assignment-value) (reg exp))
  (save continue)
  (save env)
  (save unev)
  (assign continue (label ev-assignment-1))
  (goto (label eval-dispatch))
 ev-assignment-1
  (restore unev)
  (restore env)
  (restore continue)
  (perform (op set-variable-value!) (reg unev) (reg val) (reg env))
  (assign val (const ok))
  (goto (reg continue))

 ev-application
  ;; This continue stays on the stack until the procedure has been entered.
  (save continue)
  (assign unev (op operands) (reg exp))
  (assign exp (op operator) (reg exp))
  (save env)
  (save unev)
  (assign continue (label ev-appl-did-operator))
  (goto (label eval-dispatch))
 ev-appl-did-operator
  (restore unev)
  (restore env)
  (assign proc (reg val))
  (assign argl (const ()))
  (test (op no-operands?) (reg unev))
  (branch (label apply-dispatch))
  (save proc)
 ev-appl-operand-loop
  (assign exp (op first-operand) (reg unev))
  (save argl)
  (test (op last-operand?) (reg unev))
  (branch (label ev-appl-last-arg))
  (assign unev (op rest-operands) (reg unev))
  (save env)
  (save unev)
  (assign continue (label ev-appl-accumulate-arg))
  (goto (label eval-dispatch))
 ev-appl-accumulate-arg
  (restore unev)
  (restore env)
  (restore argl)
  (assign argl (op adjoin-arg) (reg val) (reg argl))
  (goto (label ev-appl-operand-loop))
 ev-appl-last-arg
  ;; No operand follows, so env and unev need not be kept.
  (assign continue (label ev-appl-accum-last-arg))
  (goto (label eval-dispatch))
 ev-appl-accum-last-arg
  (restore argl)
  (restore proc)
  (assign argl (op adjoin-arg) (reg val) (reg argl))

 apply-dispatch
  ;; Applies proc to argl. Where to go afterwards is on top of the stack.
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-apply))
  (test (op compound-procedure?) (reg proc))
  (branch (label compound-apply))
  (test (op compiled-procedure?) (reg proc))
  (branch (label compiled-apply))
  (perform (op error) (const "not a procedure:") (reg proc))
 primitive-apply
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (restore continue)
  (goto (reg continue))
 compiled-apply
  (assign val (op compiled-procedure-entry) (reg proc))
  (restore continue)
  (goto (reg val))
 called-from-compiled-code
  ;; compiled-procedure-entry leads here, for code that has not saved its return address.
  (save continue)
 compound-apply
  (assign env (op procedure-environment) (reg proc))
  (assign unev (op procedure-parameters) (reg proc))
  (assign env (op extend-environment) (reg unev) (reg argl) (reg env))
  (assign unev (op procedure-body) (reg proc))
  (goto (label ev-sequence))

 ev-begin
  (assign unev (op begin-actions) (reg exp))
  (save continue)
 ev-sequence
  ;; Evaluates the expressions in unev. Where to go afterwards is on top of the stack.
  (assign exp (op first-exp) (reg unev))
  (test (op last-exp?) (reg unev))
  (branch (label ev-sequence-last-exp))
  (save env)
  (save unev)
  (assign continue (label ev-sequence-continue))
  (goto (label eval-dispatch))
 ev-sequence-continue
  (restore unev)
  (restore env)
  (assign unev (op rest-exps) (reg unev))
  (goto (label ev-sequence))
 ev-sequence-last-exp
  ;; Nothing is kept for the last expression, so a tail call takes no stack.
  (restore continue)
  (goto (label eval-dispatch))
 evaluator-end))
