(* The workloads of bench/workloads, which defines them, in OCaml. *)

let seed = 42
let random_next x = (x * 25214903917 + 11) land (1 lsl 48 - 1)
let fields = Buffer.create 100
let report name value = Printf.bprintf fields ", \"%s\": %.9g" name value

type tree = Null | Node of { mutable left : tree; mutable right : tree }

let rec bottom_up depth =
  if depth = 0 then Node { left = Null; right = Null }
  else
    let left = bottom_up (depth - 1) in
    let right = bottom_up (depth - 1) in
    Node { left; right }

let rec populate tree depth =
  match tree with
  | Null -> ()
  | Node parent ->
      let left = Node { left = Null; right = Null } in
      let right = Node { left = Null; right = Null } in
      parent.left <- left;
      parent.right <- right;
      if depth > 1 then begin
        populate left (depth - 1);
        populate right (depth - 1)
      end

let top_down depth =
  let tree = Node { left = Null; right = Null } in
  populate tree depth;
  tree

let rec count = function
  | Null -> 0
  | Node { left = Null; _ } -> 1
  | Node { left; right } ->
      let on_left = count left in
      1 + on_left + count right

let trees depth =
  let sum = ref (count (bottom_up (depth + 1))) in
  let kept = bottom_up depth in
  for half = 2 to depth / 2 do
    for _ = 1 to 1 lsl (depth - 2 * half + 4) do
      sum := !sum + count (bottom_up (2 * half))
    done
  done;
  !sum + count kept

let gcbench () =
  let size depth = 2 lsl depth - 1 in
  let kept = top_down 16 in
  let numbers = Array.create_float 500_000 in
  for i = 0 to 499_999 do numbers.(i) <- float i done;
  let sum = ref 0 in
  for _ = 1 to 10 do
    for half = 2 to 8 do
      let depth = 2 * half in
      let trees = 2 * size 18 / size depth in
      for _ = 1 to trees do sum := !sum + count (top_down depth) done;
      for _ = 1 to trees do sum := !sum + count (bottom_up depth) done
    done
  done;
  !sum + count kept + truncate numbers.(1000)

let window slots =
  let ring = Array.make slots Null in
  let sum = ref 0 and worst = ref 0. and last = ref (Unix.gettimeofday ()) in
  for _ = 1 to 10 do
    for i = 0 to slots - 1 do
      sum := !sum + count ring.(i);
      ring.(i) <- bottom_up 4;
      let now = Unix.gettimeofday () in
      if now -. !last > !worst then worst := now -. !last;
      last := now
    done
  done;
  report "worst_stall_ms" (!worst *. 1e3);
  !sum

type entry = { reference : entry option; first : int; second : int }

let churn steps =
  let entry i = { reference = None; first = i; second = i } in
  let table = Array.init (1 lsl 22) entry in
  let x = ref seed in
  for i = 0 to steps - 1 do
    x := random_next !x;
    table.(!x lsr 26) <- entry i
  done;
  Array.fold_left (fun sum e -> sum + e.first) 0 table

let[@inline never] list_from first =
  let list = ref [] in
  for value = first + 99 downto first do list := value :: !list done;
  !list

let cons lists =
  let rec add sum = function [] -> sum | value :: rest -> add (sum + value) rest in
  let sum = ref 0 in
  for i = 0 to lists - 1 do sum := add !sum (list_from i) done;
  !sum

let buffer_new length fill = Bytes.make length (Char.unsafe_chr (fill land 127))
let digest buffer = Bytes.length buffer + Char.code (Bytes.unsafe_get buffer (Bytes.length buffer - 1))

let mixed steps =
  let brief = 1 lsl 8 and medium = 1 lsl 14 and lasting = 1 lsl 18 in
  let rec zeros n = if n land 1 = 1 then 0 else 1 + zeros (n lsr 1) in
  let trailing_zeros = String.init 0x8000 (fun n -> Char.chr (zeros (n lor 0x8000))) in
  let buffers = Array.make (brief + medium + lasting) Bytes.empty in
  let vectors : bytes array array = Array.make (brief + medium + lasting) [||] in
  let sum = ref 0 and x = ref seed in
  for i = 0 to steps - 1 do
    let first = random_next !x in
    let second = random_next first in
    x := random_next second;
    let least = 16 lsl Char.code trailing_zeros.[(first lsr 32) land 0x7fff] in
    let size = least + (second lsr 24) land (least - 1) in
    let bits = !x lsr 16 in
    let slot =
      if !x lsr 44 < 12 then bits land (brief - 1)
      else if !x lsr 44 < 15 then brief + bits land (medium - 1)
      else brief + medium + bits land (lasting - 1)
    in
    if (!x lsr 40) land 3 = 0 then begin
      let vector = Array.make (size / 8) Bytes.empty in
      for n = 0 to (size / 8 - 1) / 16 do vector.(16 * n) <- buffer_new 16 i done;
      let old = vectors.(slot) in
      vectors.(slot) <- vector;
      sum := !sum + Array.length old;
      for n = 0 to (Array.length old + 15) / 16 - 1 do sum := !sum + digest old.(16 * n) done
    end else begin
      let buffer = buffer_new size i in
      let old = buffers.(slot) in
      buffers.(slot) <- buffer;
      if old != Bytes.empty then sum := !sum + digest old
    end
  done;
  !sum

type cached = {
  mutable newer : cached;
  mutable older : cached;
  mutable chain : cached;
  key : bytes;
  mutable value : bytes;
  bucket : int;
}

(* The ring's sentinel also ends each chain, which spares an option box on every link. *)
let lru lookups =
  let capacity = 1 lsl 18 and empty = Bytes.empty in
  let rec ring = { newer = ring; older = ring; chain = ring; key = empty; value = empty; bucket = 0 } in
  let buckets = Array.make capacity ring and entries = ref 0 in
  let rec find e key = if e == ring || Bytes.equal e.key key then e else find e.chain key in
  let remove e =
    e.newer.older <- e.older;
    e.older.newer <- e.newer
  in
  let rec unchain before e =
    if before.chain == e then before.chain <- e.chain else unchain before.chain e
  in
  let evict e =
    remove e;
    let first = buckets.(e.bucket) in
    if first == e then buckets.(e.bucket) <- e.chain else unchain first e
  in
  let insert bucket key =
    let e = { newer = ring; older = ring; chain = buckets.(bucket); key; value = empty; bucket } in
    buckets.(bucket) <- e;
    if !entries = capacity then evict ring.newer else incr entries;
    e
  in
  let sum = ref 0 and x = ref seed in
  for step = 0 to lookups - 1 do
    x := random_next !x;
    let id = (!x lsr 26) lsr ((!x lsr 20) land 7) in
    let key = Bytes.create 8 in
    for i = 0 to 7 do Bytes.unsafe_set key i (Char.unsafe_chr (97 + (id lsr (3 * i)) land 7)) done;
    let bucket = ((id * 2654435761) land 0xffffffff) lsr 14 in
    let found = find buckets.(bucket) key in
    let e = if found == ring then insert bucket key else (remove found; found) in
    e.newer <- ring;
    e.older <- ring.older;
    ring.older.newer <- e;
    ring.older <- e;
    if e.value == empty || step land 7 = 0 then e.value <- buffer_new (24 + step mod 199) step;
    sum := !sum + digest e.value
  done;
  !sum

let peak_rss_mib () =
  let status = open_in "/proc/self/status" in
  let rec search () =
    try Scanf.sscanf (input_line status) "VmHWM: %f" (fun kib -> kib /. 1024.)
    with Scanf.Scan_failure _ -> search ()
  in
  search ()

let () =
  let start = Unix.gettimeofday () and cpu_start = Sys.time () in
  let checksum =
    match Array.to_list Sys.argv |> List.tl with
    | [ "trees"; n ] -> trees (int_of_string n)
    | [ "gcbench"; "1" ] -> gcbench ()
    | [ "window"; n ] -> window (int_of_string n)
    | [ "churn"; n ] -> churn (int_of_string n)
    | [ "cons"; n ] -> cons (int_of_string n)
    | [ "mixed"; n ] -> mixed (int_of_string n)
    | [ "lru"; n ] -> lru (int_of_string n)
    | _ -> prerr_endline "usage: run-ocaml WORKLOAD ARG"; exit 2
  in
  report "seconds" (Unix.gettimeofday () -. start);
  report "cpu_seconds" (Sys.time () -. cpu_start);
  report "peak_rss_mib" (peak_rss_mib ());
  report "major_collections" (float (Gc.quick_stat ()).major_collections);
  Printf.printf "{\"checksum\": %d%s}\n" checksum (Buffer.contents fields)
