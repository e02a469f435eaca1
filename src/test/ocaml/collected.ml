(* Says "ready", waits for a line, and calls handle 50 times. The collector walks the stack during each call. *)
let[@inline never] build n = List.length (List.init n string_of_int)
let[@inline never] handle n = build (n + 1)

let () =
  print_endline "ready";
  ignore (read_line ());
  let sum = ref 0 in
  for _ = 1 to 50 do sum := !sum + handle 9000 done;
  Printf.printf "result %d\n%!" !sum;
  try ignore (read_line ()) with End_of_file -> ()
