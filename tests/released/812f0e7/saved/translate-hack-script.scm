(hide-registers)

(controller
  (goto (label power-on))
 begin
  (goto (label Sys.init))
  ;; tests/guests/hack/Counters/Sys.vm:2: function Sys.init 0
 Sys.init
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (perform (op hack-push-zeros!) (reg ram) (const 0))
  ;; tests/guests/hack/Counters/Sys.vm:3: push constant 2500
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (perform (op hack-push!) (reg ram) (const 2500))
  ;; tests/guests/hack/Counters/Sys.vm:4: pop pointer 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign x (op hack-pop!) (reg ram))
  (perform (op Memory.poke) (reg ram) (const 3) (reg x))
  ;; tests/guests/hack/Counters/Sys.vm:5: call Sys.main 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (perform (op hack-enter-frame!) (reg ram) (const 0) (const 0))
  (assign calls (op +) (reg calls) (const 1))
  (assign continue (label returned-1))
  (goto (label Sys.main))
 returned-1
  ;; tests/guests/hack/Counters/Sys.vm:6: pop temp 2
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign x (op hack-pop!) (reg ram))
  (perform (op Memory.poke) (reg ram) (const 7) (reg x))
  ;; tests/guests/hack/Counters/Sys.vm:7: label END
 Sys.init$END
  ;; tests/guests/hack/Counters/Sys.vm:8: goto END
  (goto (label halt))
  ;; tests/guests/hack/Counters/Sys.vm:10: function Sys.main 0
 Sys.main
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (perform (op hack-push-zeros!) (reg ram) (const 0))
  ;; tests/guests/hack/Counters/Sys.vm:11: push constant 7
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (perform (op hack-push!) (reg ram) (const 7))
  ;; tests/guests/hack/Counters/Sys.vm:12: pop static 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign x (op hack-pop!) (reg ram))
  (perform (op Memory.poke) (reg ram) (const 16) (reg x))
  ;; tests/guests/hack/Counters/Sys.vm:13: call Tally.next 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (perform (op hack-enter-frame!) (reg ram) (const 1) (const 0))
  (assign calls (op +) (reg calls) (const 1))
  (assign continue (label returned-2))
  (goto (label Tally.next))
 returned-2
  ;; tests/guests/hack/Counters/Sys.vm:14: pop temp 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign x (op hack-pop!) (reg ram))
  (perform (op Memory.poke) (reg ram) (const 5) (reg x))
  ;; tests/guests/hack/Counters/Sys.vm:15: call Tally.next 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (perform (op hack-enter-frame!) (reg ram) (const 2) (const 0))
  (assign calls (op +) (reg calls) (const 1))
  (assign continue (label returned-3))
  (goto (label Tally.next))
 returned-3
  ;; tests/guests/hack/Counters/Sys.vm:16: pop temp 1
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign x (op hack-pop!) (reg ram))
  (perform (op Memory.poke) (reg ram) (const 6) (reg x))
  ;; tests/guests/hack/Counters/Sys.vm:17: push static 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign x (op Memory.peek) (reg ram) (const 16))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; tests/guests/hack/Counters/Sys.vm:18: return
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign x (op hack-leave-frame!) (reg ram))
  (test (op =) (reg calls) (const 0))
  (branch (label halt))
  (assign calls (op -) (reg calls) (const 1))
  (assign continue (op hack-return-point) (reg returns) (reg x))
  (goto (reg continue))
  (goto (label halt))
  ;; tests/guests/hack/Counters/Tally.vm:1: function Tally.next 1
 Tally.next
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (perform (op hack-push-zeros!) (reg ram) (const 1))
  ;; tests/guests/hack/Counters/Tally.vm:2: push constant 4000
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (perform (op hack-push!) (reg ram) (const 4000))
  ;; tests/guests/hack/Counters/Tally.vm:3: pop pointer 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign x (op hack-pop!) (reg ram))
  (perform (op Memory.poke) (reg ram) (const 3) (reg x))
  ;; tests/guests/hack/Counters/Tally.vm:4: push static 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign x (op Memory.peek) (reg ram) (const 17))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; tests/guests/hack/Counters/Tally.vm:5: push local 0        // locals start at zero on every call
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign address (op hack-address) (reg ram) (const 1) (const 0))
  (assign x (op Memory.peek) (reg ram) (reg address))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; tests/guests/hack/Counters/Tally.vm:6: add
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign y (op hack-pop!) (reg ram))
  (assign x (op hack-pop!) (reg ram))
  (assign x (op hack-add) (reg x) (reg y))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; tests/guests/hack/Counters/Tally.vm:7: push constant 5
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (perform (op hack-push!) (reg ram) (const 5))
  ;; tests/guests/hack/Counters/Tally.vm:8: add
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign y (op hack-pop!) (reg ram))
  (assign x (op hack-pop!) (reg ram))
  (assign x (op hack-add) (reg x) (reg y))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; tests/guests/hack/Counters/Tally.vm:9: pop static 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign x (op hack-pop!) (reg ram))
  (perform (op Memory.poke) (reg ram) (const 17) (reg x))
  ;; tests/guests/hack/Counters/Tally.vm:10: push constant 99
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (perform (op hack-push!) (reg ram) (const 99))
  ;; tests/guests/hack/Counters/Tally.vm:11: pop local 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign address (op hack-address) (reg ram) (const 1) (const 0))
  (assign x (op hack-pop!) (reg ram))
  (perform (op Memory.poke) (reg ram) (reg address) (reg x))
  ;; tests/guests/hack/Counters/Tally.vm:12: goto END            // not the END of Sys.init
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (goto (label Tally.next$END))
  ;; tests/guests/hack/Counters/Tally.vm:13: label END
 Tally.next$END
  ;; tests/guests/hack/Counters/Tally.vm:14: push static 0
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
  (assign x (op Memory.peek) (reg ram) (const 17))
  (perform (op hack-push!) (reg ram) (reg x))
  ;; tests/guests/hack/Counters/Tally.vm:15: return
  (test (op <=) (reg steps) (const 0))
  (branch (label halt))
  (assign steps (op -) (reg steps) (const 1))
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
  (assign steps (const 100))
  ;; tests/guests/hack/Counters/CountersVME.tst:4: output-list RAM[0]%D1.6.1 RAM[3]%D1.6.1 RAM[5]%D1.6.1 RAM[6]%D1.6.1 RAM[7]%D1.6.1;
  (assign x (const "| RAM[0] | RAM[3] | RAM[5] | RAM[6] | RAM[7] |"))
  (perform (op hack-output) (reg x) (const "| RAM[0] | RAM[3] | RAM[5] | RAM[6] | RAM[7] |") (const 1))
  ;; tests/guests/hack/Counters/CountersVME.tst:6: set sp 261,
  (assign address (const 0))
  (perform (op Memory.poke) (reg ram) (reg address) (const 261))
  (goto (label begin))
 halt
  ;; tests/guests/hack/Counters/CountersVME.tst:12: output;
  (assign x (op hack-row) (reg ram) (const "RAM[0]%D1.6.1 RAM[3]%D1.6.1 RAM[5]%D1.6.1 RAM[6]%D1.6.1 RAM[7]%D1.6.1"))
  (perform (op hack-output) (reg x) (const "|    261 |   2500 |      5 |     10 |      7 |") (const 2)))
