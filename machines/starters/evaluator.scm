;;; A plain explicit-control evaluator, with the names that exercises 5.23 to 5.32 refer to.
;;; Run it:      echo '(* 6 7)' | regsim run FILE
;;; Measure it:  regsim stats PROGRAM --call '(f n)' --vary n=1..10 --on FILE
;;;
;;; exp       the expression to evaluate      proc   the procedure to apply
;;; env       its environment                 argl   the arguments evaluated so far
;;; val       the value that resulted         unev   the operands or body still to do
;;; continue  where to go with that value

;; These procedures are built in. To add or change one, define it above this table.
(define eceval-operations
  `((prompt-for-input ,prompt-for-input) (read ,read) (get-global-environment ,get-global-environment)
    (announce-output ,announce-output) (user-print ,user-print) (variable? ,variable?)
    (self-evaluating? ,self-evaluating?) (if? ,if?) (quoted? ,quoted?) (lambda? ,lambda?)
    (begin? ,begin?) (definition? ,definition?) (assignment? ,assignment?) (application? ,application?)
    (lookup-variable-value ,lookup-variable-value) (text-of-quotation ,text-of-quotation)
    (lambda-body ,lambda-body) (lambda-parameters ,lambda-parameters) (make-procedure ,make-procedure)
    (if-predicate ,if-predicate) (false? ,false?) (if-consequent ,if-consequent)
    (if-alternative ,if-alternative) (definition-variable ,definition-variable)
    (definition-value ,definition-value) (define-variable! ,define-variable!)
    (assignment-variable ,assignment-variable) (assignment-value ,assignment-value)
    (set-variable-value! ,set-variable-value!) (operands ,operands) (operator ,operator)
    (empty-arglist ,empty-arglist) (no-operands? ,no-operands?) (first-operand ,first-operand)
    (last-operand? ,last-operand?) (rest-operands ,rest-operands) (adjoin-arg ,adjoin-arg)
    (primitive-procedure? ,primitive-procedure?) (compound-procedure? ,compound-procedure?)
    (compiled-procedure? ,compiled-procedure?) (apply-primitive-procedure ,apply-primitive-procedure)
    (compiled-procedure-entry ,compiled-procedure-entry) (procedure-environment ,procedure-environment)
    (procedure-parameters ,procedure-parameters) (extend-environment ,extend-environment)
    (procedure-body ,procedure-body) (begin-actions ,begin-actions) (first-exp ,first-exp)
    (last-exp? ,last-exp?) (rest-exps ,rest-exps)
    ;; For exercise 5.28, and for compiled code.
    (no-more-exps? ,no-more-exps?) (true? ,true?) (list ,list) (cons ,cons)
    (make-compiled-procedure ,make-compiled-procedure) (compiled-procedure-env ,compiled-procedure-env)))

(define eceval
  (make-machine
   '(exp env val continue proc argl unev)
   eceval-operations
   '(
      ;; compile-and-go sets the flag, and leaves the compiled program in val.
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
      (assign continue (label print-result))
      (assign env (op get-global-environment))
      (goto (reg val))

      ;; The dispatches come here when nothing fits. Any other error stops the machine.
     unknown-procedure-type
      (restore continue)
      (assign val (const unknown-procedure-type-error))
      (goto (label signal-error))
     unknown-expression-type
      (assign val (const unknown-expression-type-error))
     signal-error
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
      (test (op application?) (reg exp))
      (branch (label ev-application))
      (goto (label unknown-expression-type))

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

     ev-if
      (save exp)
      (save env)
      (save continue)
      (assign exp (op if-predicate) (reg exp))
      (assign continue (label ev-if-decide))
      (goto (label eval-dispatch))
     ev-if-decide
      (restore continue)
      (restore env)
      (restore exp)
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
      (save unev)
      (save env)
      (save continue)
      (assign continue (label ev-definition-1))
      (goto (label eval-dispatch))
     ev-definition-1
      (restore continue)
      (restore env)
      (restore unev)
      (perform (op define-variable!) (reg unev) (reg val) (reg env))
      (assign val (const ok))
      (goto (reg continue))
     ev-assignment
      (assign unev (op assignment-variable) (reg exp))
      (assign exp (op assignment-value) (reg exp))
      (save unev)
      (save env)
      (save continue)
      (assign continue (label ev-assignment-1))
      (goto (label eval-dispatch))
     ev-assignment-1
      (restore continue)
      (restore env)
      (restore unev)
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
      (assign argl (op empty-arglist))
      (test (op no-operands?) (reg unev))
      (branch (label apply-dispatch))
      (save proc)
     ev-appl-operand-loop
      (assign exp (op first-operand) (reg unev))
      (save argl)
      (test (op last-operand?) (reg unev))
      (branch (label ev-appl-last-arg))
      (save env)
      (save unev)
      (assign continue (label ev-appl-accumulate-arg))
      (goto (label eval-dispatch))
     ev-appl-accumulate-arg
      (restore unev)
      (restore env)
      (restore argl)
      (assign argl (op adjoin-arg) (reg val) (reg argl))
      (assign unev (op rest-operands) (reg unev))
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
      (goto (label unknown-procedure-type))
     primitive-apply
      (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
      (restore continue)
      (goto (reg continue))
     compiled-apply
      (assign val (op compiled-procedure-entry) (reg proc))
      (restore continue)
      (goto (reg val))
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
      (save unev)
      (save env)
      (assign continue (label ev-sequence-continue))
      (goto (label eval-dispatch))
     ev-sequence-continue
      (restore env)
      (restore unev)
      (assign unev (op rest-exps) (reg unev))
      (goto (label ev-sequence))
     ev-sequence-last-exp
      ;; Nothing is kept for the last expression, so a tail call takes no stack.
      (restore continue)
      (goto (label eval-dispatch)))))

(define (start-eceval)
  (set-register-contents! eceval 'flag #f)
  (start eceval))

;; A fresh flag counts as true.
(set-register-contents! eceval 'flag #f)
