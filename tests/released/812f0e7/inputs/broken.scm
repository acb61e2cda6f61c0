(controller
  (goto (label nowhere)))
