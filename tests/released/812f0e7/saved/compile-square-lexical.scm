(controller
  (assign env (op get-global-environment))
  (assign val (op make-compiled-procedure) (label entry1) (reg env))
  (goto (label after-lambda1))
 entry1
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const (x)) (reg argl) (reg env))
  (assign proc (op lookup-variable-value) (const *) (reg env))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op list) (reg val))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch2))
 compiled-branch2
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch2
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call2
 after-lambda1
  (perform (op define-variable!) (const square) (reg val) (reg env))
  (assign val (const ok))
  (assign val (op make-compiled-procedure) (label entry3) (reg env))
  (goto (label after-lambda3))
 entry3
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const (n)) (reg argl) (reg env))
  (save continue)
  (save env)
  (assign proc (op make-compiled-procedure) (label entry4) (reg env))
  (goto (label after-lambda4))
 entry4
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const ()) (reg argl) (reg env))
  (assign env (op extend-with-unassigned) (const (loop)) (reg env))
  (assign val (op make-compiled-procedure) (label entry5) (reg env))
  (goto (label after-lambda5))
 entry5
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const (i sum)) (reg argl) (reg env))
  (save continue)
  (save env)
  (assign proc (op lookup-variable-value) (const =) (reg env))
  (assign val (const 0))
  (assign argl (op list) (reg val))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch7))
 compiled-branch7
  (assign continue (label after-call7))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch7
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call7
  (restore env)
  (restore continue)
  (test (op false?) (reg val))
  (branch (label false-branch6))
 true-branch6
  (assign val (op lexical-address-lookup) (const (0 1)) (reg env))
  (goto (reg continue))
 false-branch6
  (assign proc (op lexical-address-lookup) (const (1 0)) (reg env))
  (save continue)
  (save proc)
  (save env)
  (assign proc (op lookup-variable-value) (const +) (reg env))
  (save proc)
  (save env)
  (assign proc (op lookup-variable-value) (const square) (reg env))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op list) (reg val))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch9))
 compiled-branch9
  (assign continue (label after-call9))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch9
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call9
  (assign argl (op list) (reg val))
  (restore env)
  (assign val (op lexical-address-lookup) (const (0 1)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (restore proc)
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch10))
 compiled-branch10
  (assign continue (label after-call10))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch10
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call10
  (assign argl (op list) (reg val))
  (restore env)
  (save argl)
  (assign proc (op lookup-variable-value) (const -) (reg env))
  (assign val (const 1))
  (assign argl (op list) (reg val))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch8))
 compiled-branch8
  (assign continue (label after-call8))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch8
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call8
  (restore argl)
  (assign argl (op cons) (reg val) (reg argl))
  (restore proc)
  (restore continue)
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch11))
 compiled-branch11
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch11
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call11
 after-if6
 after-lambda5
  (perform (op lexical-address-set!) (const (0 0)) (reg val) (reg env))
  (assign val (const ok))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (goto (reg continue))
 after-lambda4
  (assign argl (const ()))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch12))
 compiled-branch12
  (assign continue (label proc-return12))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 proc-return12
  (assign proc (reg val))
  (goto (label after-call12))
 primitive-branch12
  (assign proc (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call12
  (restore env)
  (restore continue)
  (assign val (const 0))
  (assign argl (op list) (reg val))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch13))
 compiled-branch13
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch13
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call13
 after-lambda3
  (perform (op define-variable!) (const sum-to) (reg val) (reg env))
  (assign val (const ok))
  (assign proc (op lookup-variable-value) (const sum-to) (reg env))
  (assign val (const 10))
  (assign argl (op list) (reg val))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch14))
 compiled-branch14
  (assign continue (label after-call14))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch14
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call14)
