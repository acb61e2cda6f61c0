(hide-registers)

(controller
  (assign ax (op given-or) (reg n) (const 0))
  (assign bp (const 0))
  ;; machines/fibonacci.cmm:1: JZ 2
  (test (op eq?) (reg ax) (const 0))
  (branch (label at-2))
  ;; machines/fibonacci.cmm:2: JMP 2
  (goto (label at-3))
  ;; machines/fibonacci.cmm:3: LDC 10
 at-2
  (assign ax (const 10))
  ;; machines/fibonacci.cmm:4: PUSH
 at-3
  (save ax)
  ;; machines/fibonacci.cmm:5: CALL 4
  (save bp)
  (assign bp (op stack-depth))
  (assign bp (op -) (reg bp) (const 2))
  (assign continue (label returned-1))
  (save continue)
  (goto (label at-8))
 returned-1
  ;; machines/fibonacci.cmm:6: POP
  (restore top)
  ;; machines/fibonacci.cmm:7: OUT
  (perform (op print) (reg ax))
  ;; machines/fibonacci.cmm:8: JMP 33
  (goto (label at-40))
  ;; machines/fibonacci.cmm:9: LDC 0
 at-8
  (assign ax (const 0))
  ;; machines/fibonacci.cmm:10: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; machines/fibonacci.cmm:11: PUSH
  (save ax)
  ;; machines/fibonacci.cmm:12: LDC 2
  (assign ax (const 2))
  ;; machines/fibonacci.cmm:13: LT
  (assign top (op stack-top))
  (assign ax (op cmm-lt) (reg top) (reg ax))
  ;; machines/fibonacci.cmm:14: POP
  (restore top)
  ;; machines/fibonacci.cmm:15: JZ 4
  (test (op eq?) (reg ax) (const 0))
  (branch (label at-18))
  ;; machines/fibonacci.cmm:16: LDC 0
  (assign ax (const 0))
  ;; machines/fibonacci.cmm:17: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; machines/fibonacci.cmm:18: RET
  (restore continue)
  (restore bp)
  (goto (reg continue))
  ;; machines/fibonacci.cmm:19: LDC 0
 at-18
  (assign ax (const 0))
  ;; machines/fibonacci.cmm:20: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; machines/fibonacci.cmm:21: PUSH
  (save ax)
  ;; machines/fibonacci.cmm:22: LDC 1
  (assign ax (const 1))
  ;; machines/fibonacci.cmm:23: SUB
  (assign top (op stack-top))
  (assign ax (op cmm-sub) (reg top) (reg ax))
  ;; machines/fibonacci.cmm:24: POP
  (restore top)
  ;; machines/fibonacci.cmm:25: PUSH
  (save ax)
  ;; machines/fibonacci.cmm:26: CALL -17
  (save bp)
  (assign bp (op stack-depth))
  (assign bp (op -) (reg bp) (const 2))
  (assign continue (label returned-2))
  (save continue)
  (goto (label at-8))
 returned-2
  ;; machines/fibonacci.cmm:27: POP
  (restore top)
  ;; machines/fibonacci.cmm:28: PUSH
  (save ax)
  ;; machines/fibonacci.cmm:29: LDC 0
  (assign ax (const 0))
  ;; machines/fibonacci.cmm:30: LD
  (assign address (op -) (reg bp) (reg ax))
  (assign ax (op stack-ref) (reg address) (const 0))
  ;; machines/fibonacci.cmm:31: PUSH
  (save ax)
  ;; machines/fibonacci.cmm:32: LDC 2
  (assign ax (const 2))
  ;; machines/fibonacci.cmm:33: SUB
  (assign top (op stack-top))
  (assign ax (op cmm-sub) (reg top) (reg ax))
  ;; machines/fibonacci.cmm:34: POP
  (restore top)
  ;; machines/fibonacci.cmm:35: PUSH
  (save ax)
  ;; machines/fibonacci.cmm:36: CALL -27
  (save bp)
  (assign bp (op stack-depth))
  (assign bp (op -) (reg bp) (const 2))
  (assign continue (label returned-3))
  (save continue)
  (goto (label at-8))
 returned-3
  ;; machines/fibonacci.cmm:37: POP
  (restore top)
  ;; machines/fibonacci.cmm:38: ADD
  (assign top (op stack-top))
  (assign ax (op cmm-add) (reg top) (reg ax))
  ;; machines/fibonacci.cmm:39: POP
  (restore top)
  ;; machines/fibonacci.cmm:40: RET
  (restore continue)
  (restore bp)
  (goto (reg continue))
 at-40)
