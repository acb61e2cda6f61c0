(controller
  (assign env (op get-global-environment))
  (assign val (op make-compiled-procedure) (label entry1) (reg env))
  (goto (label after-lambda1))
 entry1
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const ()) (reg argl) (reg env))
  (assign env (op extend-with-unassigned) (const (count tick!)) (reg env))
  (assign val (const 0))
  (perform (op lexical-address-set!) (const (0 0)) (reg val) (reg env))
  (assign val (const ok))
  (assign val (op make-compiled-procedure) (label entry2) (reg env))
  (goto (label after-lambda2))
 entry2
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const ()) (reg argl) (reg env))
  (save continue)
  (save env)
  (assign proc (op lookup-variable-value) (const +) (reg env))
  (assign val (const 1))
  (assign argl (op list) (reg val))
  (assign val (op lexical-address-lookup) (const (1 0)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch3))
 compiled-branch3
  (assign continue (label after-call3))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch3
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call3
  (restore env)
  (perform (op lexical-address-set!) (const (1 0)) (reg val) (reg env))
  (assign val (const ok))
  (restore continue)
  (assign val (op lexical-address-lookup) (const (1 0)) (reg env))
  (goto (reg continue))
 after-lambda2
  (perform (op lexical-address-set!) (const (0 1)) (reg val) (reg env))
  (assign val (const ok))
  (assign val (op lexical-address-lookup) (const (0 1)) (reg env))
  (goto (reg continue))
 after-lambda1
  (perform (op define-variable!) (const counter) (reg val) (reg env))
  (assign val (const ok))
  (assign val (op make-compiled-procedure) (label entry4) (reg env))
  (goto (label after-lambda4))
 entry4
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const (first . rest)) (reg argl) (reg env))
  (assign val (op lexical-address-lookup) (const (0 1)) (reg env))
  (goto (reg continue))
 after-lambda4
  (perform (op define-variable!) (const tail) (reg val) (reg env))
  (assign val (const ok))
  (assign val (const outer))
  (perform (op define-variable!) (const value) (reg val) (reg env))
  (assign val (const ok))
  (save env)
  (assign proc (op lookup-variable-value) (const counter) (reg env))
  (assign argl (const ()))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch5))
 compiled-branch5
  (assign continue (label after-call5))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch5
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call5
  (restore env)
  (perform (op define-variable!) (const tick!) (reg val) (reg env))
  (assign val (const ok))
  (save env)
  (assign proc (op lookup-variable-value) (const tick!) (reg env))
  (assign argl (const ()))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch6))
 compiled-branch6
  (assign continue (label after-call6))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch6
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call6
  (restore env)
  (assign proc (op lookup-variable-value) (const list) (reg env))
  (save proc)
  (assign val (const "text"))
  (assign val (const 3/4))
  (assign argl (op list) (reg val))
  (save env)
  (save argl)
  (assign proc (op make-compiled-procedure) (label entry40) (reg env))
  (goto (label after-lambda40))
 entry40
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const (value otherwise)) (reg argl) (reg env))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (test (op false?) (reg val))
  (branch (label false-branch41))
 true-branch41
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (goto (reg continue))
 false-branch41
  (assign proc (op lexical-address-lookup) (const (0 1)) (reg env))
  (assign argl (const ()))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch42))
 compiled-branch42
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch42
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call42
 after-if41
 after-lambda40
  (assign val (op make-compiled-procedure) (label entry43) (reg env))
  (goto (label after-lambda43))
 entry43
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const ()) (reg argl) (reg env))
  (assign proc (op make-compiled-procedure) (label entry44) (reg env))
  (goto (label after-lambda44))
 entry44
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const (value otherwise)) (reg argl) (reg env))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (test (op false?) (reg val))
  (branch (label false-branch45))
 true-branch45
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (goto (reg continue))
 false-branch45
  (assign proc (op lexical-address-lookup) (const (0 1)) (reg env))
  (assign argl (const ()))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch46))
 compiled-branch46
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch46
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call46
 after-if45
 after-lambda44
  (assign val (op make-compiled-procedure) (label entry47) (reg env))
  (goto (label after-lambda47))
 entry47
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const ()) (reg argl) (reg env))
  (assign proc (op lookup-variable-value) (const car) (reg env))
  (assign val (const ()))
  (assign argl (op list) (reg val))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch48))
 compiled-branch48
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch48
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call48
 after-lambda47
  (assign argl (op list) (reg val))
  (assign val (op lookup-variable-value) (const value) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch49))
 compiled-branch49
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch49
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call49
 after-lambda43
  (assign argl (op list) (reg val))
  (assign val (const #f))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch50))
 compiled-branch50
  (assign continue (label after-call50))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch50
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call50
  (restore argl)
  (assign argl (op cons) (reg val) (reg argl))
  (restore env)
  (save env)
  (save argl)
  (assign val (const 1))
  (test (op false?) (reg val))
  (branch (label false-branch37))
 true-branch37
  (assign val (const #f))
  (test (op false?) (reg val))
  (branch (label false-branch38))
 true-branch38
  (assign proc (op lookup-variable-value) (const car) (reg env))
  (assign val (const ()))
  (assign argl (op list) (reg val))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch39))
 compiled-branch39
  (assign continue (label after-if37))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch39
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (label after-if37))
 after-call39
 false-branch38
  (assign val (const #f))
  (goto (label after-if37))
 after-if38
 false-branch37
  (assign val (const #f))
 after-if37
  (restore argl)
  (assign argl (op cons) (reg val) (reg argl))
  (restore env)
  (save env)
  (save argl)
  (assign proc (op make-compiled-procedure) (label entry28) (reg env))
  (goto (label after-lambda28))
 entry28
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const (value otherwise receiver)) (reg argl) (reg env))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (test (op false?) (reg val))
  (branch (label false-branch29))
 true-branch29
  (save continue)
  (save env)
  (assign proc (op lexical-address-lookup) (const (0 2)) (reg env))
  (assign argl (const ()))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch30))
 compiled-branch30
  (assign continue (label proc-return30))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 proc-return30
  (assign proc (reg val))
  (goto (label after-call30))
 primitive-branch30
  (assign proc (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call30
  (restore env)
  (restore continue)
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op list) (reg val))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch31))
 compiled-branch31
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch31
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call31
 false-branch29
  (assign proc (op lexical-address-lookup) (const (0 1)) (reg env))
  (assign argl (const ()))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch32))
 compiled-branch32
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch32
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call32
 after-if29
 after-lambda28
  (save proc)
  (assign val (op make-compiled-procedure) (label entry35) (reg env))
  (goto (label after-lambda35))
 entry35
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const ()) (reg argl) (reg env))
  (assign val (op lookup-variable-value) (const cadr) (reg env))
  (goto (reg continue))
 after-lambda35
  (assign argl (op list) (reg val))
  (assign val (op make-compiled-procedure) (label entry34) (reg env))
  (goto (label after-lambda34))
 entry34
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const ()) (reg argl) (reg env))
  (assign val (const none))
  (goto (reg continue))
 after-lambda34
  (assign argl (op cons) (reg val) (reg argl))
  (save argl)
  (assign proc (op lookup-variable-value) (const assq) (reg env))
  (assign val (const ((a 1) (b 2))))
  (assign argl (op list) (reg val))
  (assign val (const b))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch33))
 compiled-branch33
  (assign continue (label after-call33))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch33
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call33
  (restore argl)
  (assign argl (op cons) (reg val) (reg argl))
  (restore proc)
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch36))
 compiled-branch36
  (assign continue (label after-call36))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch36
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call36
  (restore argl)
  (assign argl (op cons) (reg val) (reg argl))
  (restore env)
  (save env)
  (save argl)
  (assign proc (op make-compiled-procedure) (label entry19) (reg env))
  (goto (label after-lambda19))
 entry19
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const ()) (reg argl) (reg env))
  (assign env (op extend-with-unassigned) (const (loop)) (reg env))
  (assign val (op make-compiled-procedure) (label entry20) (reg env))
  (goto (label after-lambda20))
 entry20
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const (n items)) (reg argl) (reg env))
  (save continue)
  (save env)
  (assign proc (op lookup-variable-value) (const =) (reg env))
  (assign val (const 0))
  (assign argl (op list) (reg val))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch22))
 compiled-branch22
  (assign continue (label after-call22))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch22
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call22
  (restore env)
  (restore continue)
  (test (op false?) (reg val))
  (branch (label false-branch21))
 true-branch21
  (assign val (op lexical-address-lookup) (const (0 1)) (reg env))
  (goto (reg continue))
 false-branch21
  (assign proc (op lexical-address-lookup) (const (1 0)) (reg env))
  (save continue)
  (save proc)
  (save env)
  (assign proc (op lookup-variable-value) (const cons) (reg env))
  (assign val (op lexical-address-lookup) (const (0 1)) (reg env))
  (assign argl (op list) (reg val))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch24))
 compiled-branch24
  (assign continue (label after-call24))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch24
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call24
  (assign argl (op list) (reg val))
  (restore env)
  (save argl)
  (assign proc (op lookup-variable-value) (const -) (reg env))
  (assign val (const 1))
  (assign argl (op list) (reg val))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch23))
 compiled-branch23
  (assign continue (label after-call23))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch23
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call23
  (restore argl)
  (assign argl (op cons) (reg val) (reg argl))
  (restore proc)
  (restore continue)
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch25))
 compiled-branch25
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch25
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call25
 after-if21
 after-lambda20
  (perform (op lexical-address-set!) (const (0 0)) (reg val) (reg env))
  (assign val (const ok))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (goto (reg continue))
 after-lambda19
  (assign argl (const ()))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch26))
 compiled-branch26
  (assign continue (label proc-return26))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 proc-return26
  (assign proc (reg val))
  (goto (label after-call26))
 primitive-branch26
  (assign proc (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call26
  (assign val (const ()))
  (assign argl (op list) (reg val))
  (assign val (const 3))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch27))
 compiled-branch27
  (assign continue (label after-call27))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch27
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call27
  (restore argl)
  (assign argl (op cons) (reg val) (reg argl))
  (restore env)
  (save env)
  (save argl)
  (assign proc (op make-compiled-procedure) (label entry11) (reg env))
  (goto (label after-lambda11))
 entry11
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const (x)) (reg argl) (reg env))
  (assign proc (op make-compiled-procedure) (label entry12) (reg env))
  (goto (label after-lambda12))
 entry12
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const (y)) (reg argl) (reg env))
  (assign proc (op make-compiled-procedure) (label entry13) (reg env))
  (goto (label after-lambda13))
 entry13
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const (x y)) (reg argl) (reg env))
  (assign proc (op lookup-variable-value) (const list) (reg env))
  (assign val (op lexical-address-lookup) (const (0 1)) (reg env))
  (assign argl (op list) (reg val))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch14))
 compiled-branch14
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch14
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call14
 after-lambda13
  (assign val (op lexical-address-lookup) (const (1 0)) (reg env))
  (assign argl (op list) (reg val))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch15))
 compiled-branch15
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch15
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call15
 after-lambda12
  (save continue)
  (save proc)
  (assign proc (op lookup-variable-value) (const *) (reg env))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op list) (reg val))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (assign argl (op cons) (reg val) (reg argl))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch16))
 compiled-branch16
  (assign continue (label after-call16))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch16
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call16
  (assign argl (op list) (reg val))
  (restore proc)
  (restore continue)
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch17))
 compiled-branch17
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch17
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
  (goto (reg continue))
 after-call17
 after-lambda11
  (assign val (const 2))
  (assign argl (op list) (reg val))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch18))
 compiled-branch18
  (assign continue (label after-call18))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch18
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call18
  (restore argl)
  (assign argl (op cons) (reg val) (reg argl))
  (restore env)
  (save env)
  (save argl)
  (assign proc (op make-compiled-procedure) (label entry9) (reg env))
  (goto (label after-lambda9))
 entry9
  (assign env (op compiled-procedure-env) (reg proc))
  (assign env (op extend-environment) (const all) (reg argl) (reg env))
  (assign val (op lexical-address-lookup) (const (0 0)) (reg env))
  (goto (reg continue))
 after-lambda9
  (assign argl (const ()))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch10))
 compiled-branch10
  (assign continue (label after-call10))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch10
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call10
  (restore argl)
  (assign argl (op cons) (reg val) (reg argl))
  (restore env)
  (save env)
  (save argl)
  (assign proc (op lookup-variable-value) (const tail) (reg env))
  (assign val (const 3))
  (assign argl (op list) (reg val))
  (assign val (const 2))
  (assign argl (op cons) (reg val) (reg argl))
  (assign val (const 1))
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
  (restore env)
  (save argl)
  (assign proc (op lookup-variable-value) (const tick!) (reg env))
  (assign argl (const ()))
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch7))
 compiled-branch7
  (assign continue (label after-call7))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch7
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call7
  (restore argl)
  (assign argl (op cons) (reg val) (reg argl))
  (restore proc)
  (test (op primitive-procedure?) (reg proc))
  (branch (label primitive-branch51))
 compiled-branch51
  (assign continue (label after-call51))
  (assign val (op compiled-procedure-entry) (reg proc))
  (goto (reg val))
 primitive-branch51
  (assign val (op apply-primitive-procedure) (reg proc) (reg argl))
 after-call51)
