;; Endless recursion is an error. These loops would reach that limit if a tail call took any stack.
(define (descend n) (+ 1 (descend n)))
(descend 0)
(guard (e (#t (error-object-message e))) (descend 0))
(define (ping n) (cond ((= n 0) 'done) (else (and #t (or #f (when #t (pong (- n 1))))))))
(define (pong n) (let* ((m n)) (do () (#t (ping m)))))
(ping 12000000)
(define (spread n) (case n ((0) 'done) (else (apply spread (list (- n 1))))))
(spread 12000000)
