(hide-registers)

(controller
  (goto (label power-on))
 begin
  (goto (label Sys.init))
  ;; machines/fibonacci.vm:5: function Sys.init 0
 Sys.init
  (perform (op hack-push-zeros!) (reg ram) (const 0))
  ;; machines/fibonacci.vm:6: push temp 0
  (assign x (op Memory.peek) (reg ram) (const 5))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:7: if-goto GIVEN
  (assign x (op hack-pop!) (reg ram))
  (test (op hack-true?) (reg x))
  (branch (label Sys.init$GIVEN))
  ;; machines/fibonacci.vm:8: push constant 10
  (perform (op hack-push!) (reg ram) (const 10))
  ;; machines/fibonacci.vm:9: pop temp 0
  (assign x (op hack-pop!) (reg ram))
  (perform (op Memory.poke) (reg ram) (const 5) (reg x))
  ;; machines/fibonacci.vm:10: label GIVEN
 Sys.init$GIVEN
  ;; machines/fibonacci.vm:11: push temp 0
  (assign x (op Memory.peek) (reg ram) (const 5))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:12: call Sys.fib 1
  (perform (op hack-enter-frame!) (reg ram) (const 0) (const 1))
  (assign calls (op +) (reg calls) (const 1))
  (assign continue (label returned-1))
  (goto (label Sys.fib))
 returned-1
  ;; machines/fibonacci.vm:13: call Output.printInt 1
  (assign x (op hack-pop!) (reg ram))
  (assign x (op Output.printInt) (reg ram) (reg x))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:14: pop temp 0
  (assign x (op hack-pop!) (reg ram))
  (perform (op Memory.poke) (reg ram) (const 5) (reg x))
  ;; machines/fibonacci.vm:15: call Output.println 0
  (assign x (op Output.println) (reg ram))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:16: call Sys.halt 0
  (goto (label halt))
  ;; machines/fibonacci.vm:18: function Sys.fib 0
 Sys.fib
  (perform (op hack-push-zeros!) (reg ram) (const 0))
  ;; machines/fibonacci.vm:19: push argument 0
  (assign address (op hack-address) (reg ram) (const 2) (const 0))
  (assign x (op Memory.peek) (reg ram) (reg address))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:20: push constant 2
  (perform (op hack-push!) (reg ram) (const 2))
  ;; machines/fibonacci.vm:21: lt
  (assign y (op hack-pop!) (reg ram))
  (assign x (op hack-pop!) (reg ram))
  (assign x (op hack-lt) (reg x) (reg y))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:22: if-goto SMALL
  (assign x (op hack-pop!) (reg ram))
  (test (op hack-true?) (reg x))
  (branch (label Sys.fib$SMALL))
  ;; machines/fibonacci.vm:23: push argument 0
  (assign address (op hack-address) (reg ram) (const 2) (const 0))
  (assign x (op Memory.peek) (reg ram) (reg address))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:24: push constant 1
  (perform (op hack-push!) (reg ram) (const 1))
  ;; machines/fibonacci.vm:25: sub
  (assign y (op hack-pop!) (reg ram))
  (assign x (op hack-pop!) (reg ram))
  (assign x (op hack-sub) (reg x) (reg y))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:26: call Sys.fib 1
  (perform (op hack-enter-frame!) (reg ram) (const 1) (const 1))
  (assign calls (op +) (reg calls) (const 1))
  (assign continue (label returned-2))
  (goto (label Sys.fib))
 returned-2
  ;; machines/fibonacci.vm:27: push argument 0
  (assign address (op hack-address) (reg ram) (const 2) (const 0))
  (assign x (op Memory.peek) (reg ram) (reg address))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:28: push constant 2
  (perform (op hack-push!) (reg ram) (const 2))
  ;; machines/fibonacci.vm:29: sub
  (assign y (op hack-pop!) (reg ram))
  (assign x (op hack-pop!) (reg ram))
  (assign x (op hack-sub) (reg x) (reg y))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:30: call Sys.fib 1
  (perform (op hack-enter-frame!) (reg ram) (const 2) (const 1))
  (assign calls (op +) (reg calls) (const 1))
  (assign continue (label returned-3))
  (goto (label Sys.fib))
 returned-3
  ;; machines/fibonacci.vm:31: add
  (assign y (op hack-pop!) (reg ram))
  (assign x (op hack-pop!) (reg ram))
  (assign x (op hack-add) (reg x) (reg y))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:32: return
  (assign x (op hack-leave-frame!) (reg ram))
  (test (op =) (reg calls) (const 0))
  (branch (label halt))
  (assign calls (op -) (reg calls) (const 1))
  (assign continue (op hack-return-point) (reg returns) (reg x))
  (goto (reg continue))
  ;; machines/fibonacci.vm:33: label SMALL
 Sys.fib$SMALL
  ;; machines/fibonacci.vm:34: push argument 0
  (assign address (op hack-address) (reg ram) (const 2) (const 0))
  (assign x (op Memory.peek) (reg ram) (reg address))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; machines/fibonacci.vm:35: return
  (assign x (op hack-leave-frame!) (reg ram))
  (test (op =) (reg calls) (const 0))
  (branch (label halt))
  (assign calls (op -) (reg calls) (const 1))
  (assign continue (op hack-return-point) (reg returns) (reg x))
  (goto (reg continue))
  (goto (label halt))
  (goto (label halt))
 power-on
  (assign x (op given-or) (reg n) (const 0))
  (assign ram (op hack-ram) (reg x))
  (assign returns (op make-vector) (const 3) (const #f))
  (perform (op vector-set!) (reg returns) (const 0) (label returned-1))
  (perform (op vector-set!) (reg returns) (const 1) (label returned-2))
  (perform (op vector-set!) (reg returns) (const 2) (label returned-3))
  (assign calls (const 0))
  (goto (label begin))
 halt)
