;;; A bank ledger as a persistent AVL tree. Each transfer copies two paths, and the last 64 daily
;;; statements stay alive and share structure, so nodes of every age keep dying.
;;; Check: every statement that is audited holds all the money.

(import (scheme base) (scheme write))

(define-record-type node (make-node account balance height left right) node?
  (account account) (balance balance) (height node-height) (left left) (right right))

(define (height tree) (if tree (node-height tree) 0))

(define (join top l r)
  (let ((hl (height l)) (hr (height r)))
    (make-node (account top) (balance top) (+ 1 (if (> hl hr) hl hr)) l r)))

(define (rebalance top l r)
  (let ((lean (- (height l) (height r))))
    (cond ((> lean 1)
           (if (>= (height (left l)) (height (right l)))
               (join l (left l) (join top (right l) r))
               (let ((m (right l))) (join m (join l (left l) (left m)) (join top (right m) r)))))
          ((< lean -1)
           (if (>= (height (right r)) (height (left r)))
               (join r (join top l (left r)) (right r))
               (let ((m (left r))) (join m (join top l (left m)) (join r (right m) (right r))))))
          (else (join top l r)))))

(define (deposit tree id amount)
  (cond ((not tree) (make-node id amount 1 #f #f))
        ((< id (account tree)) (rebalance tree (deposit (left tree) id amount) (right tree)))
        ((> id (account tree)) (rebalance tree (left tree) (deposit (right tree) id amount)))
        (else (make-node id (+ (balance tree) amount) (height tree) (left tree) (right tree)))))

(define (sum measure tree)
  (if tree (+ (measure tree) (sum measure (left tree)) (sum measure (right tree))) 0))

;; A Lehmer generator, with Schrage's method so that no product needs more than 30 bits.
(define seed 1)
(define (random n)
  (set! seed (modulo (- (* 16807 (remainder seed 63886)) (* 9787 (quotient seed 63886)))
                     1073741789))
  (remainder seed n))

(define accounts 100000)
(define statements (make-vector 64 #f))

(define (trade ledger transfers)
  (if (= transfers 0)
      ledger
      (let* ((amount (random 100)) (payer (random accounts)) (payee (random accounts)))
        (trade (deposit (deposit ledger payer (- amount)) payee amount) (- transfers 1)))))

(define final
  (do ((day 0 (+ day 1)) (ledger (deposit #f 0 1000000) (trade ledger 1000)))
      ((= day 200) ledger)
    (let ((oldest (vector-ref statements (remainder day 64))))
      (when (and oldest (= 0 (remainder day 25)) (not (= (sum balance oldest) 1000000)))
        (error "money was lost before day" day)))
    (vector-set! statements (remainder day 64) ledger)))

(for-each display (list "accounts " (sum (lambda (node) 1) final)
                        ", overdrawn " (sum (lambda (node) (if (< (balance node) 0) 1 0)) final)
                        ", total " (sum balance final) "\n"))
