# For commands.txt. What depends on the kernel is cut out.
pipe info tvariables | grep -owE '\$(bt|kret|clock|cpu_id|cpu_number|current_task|current_task_pid)' | sort
pipe info static-tracepoint-markers | grep -oE ' signal:signal_generate[ @]' | sort -u
tvariable $p_hits
trace on_sys_enter_prctl if option == 0x7ace
actions
teval $p_hits = $p_hits + 1
collect arg2, current->pid, $cpu_id, $_sdata
end
trace on_signal_generate if sig == 10
actions
collect sig, $bt
end
tstart
shell ./workload calls 2; trap : USR1; kill -USR1 $$
tstop
print $p_hits
tfind 1
tdump
print $current_task_pid == current->pid && $clock > 0
monitor frame
monitor sdata
tfind tracepoint 2
pipe monitor stack | grep -o -m 1 '_sys_kill+'
monitor stats
pipe monitor variables | cut -d ' ' -f 1,2
set confirm off
quit 4
