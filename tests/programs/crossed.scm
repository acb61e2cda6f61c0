;;; Adds the numbers from 1 to n, or would, if it restored its registers in the right order.
(controller
   (assign continue (label done))
 sum
   (test (op =) (reg n) (const 0))
   (branch (label zero))
   (save continue)
   (save n)
   (assign n (op -) (reg n) (const 1))
   (assign continue (label add))
   (goto (label sum))
 zero
   (assign val (const 0))
   (goto (reg continue))
 add
   (restore continue)
   (restore n)
   (assign val (op +) (reg val) (reg n))
   (goto (reg continue))
 done)
