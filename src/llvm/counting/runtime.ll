; What a module with counters needs at run time. runtime.cpp fills in the words in angle brackets.
;
; It calls the kernel itself. So it links without libc and for any target, and runs no function
; of the program's, such as its own open or malloc, before the program is ready for that.

@environ = extern_weak global ptr
@flowodds.has_warned = linkonce_odr hidden global i8 0
@variable = private constant [18 x i8] c"LLVM_PROFILE_FILE="
@warning = private constant [42 x i8] c"flowodds: warning: cannot write counts to "

define linkonce_odr hidden i64 @flowodds.system(i64 %number, i64 %a, i64 %b, i64 %c, i64 %d, i64 %e, i64 %f) #0 {
  %result = call i64 asm sideeffect "<INSTRUCTION>", "<REGISTERS>,~{memory}"(i64 %number, i64 %a, i64 %b, i64 %c, i64 %d, i64 %e, i64 %f)
  ret i64 %result
}

; The value of LLVM_PROFILE_FILE, unless that is empty.
define linkonce_odr hidden ptr @flowodds.pattern(ptr %default) #0 {
start:
  %has_libc = icmp ne ptr @environ, null
  br i1 %has_libc, label %load, label %none
load:
  %first = load ptr, ptr @environ
  %is_cleared = icmp eq ptr %first, null
  br i1 %is_cleared, label %none, label %each
each:
  %slot = phi ptr [ %first, %load ], [ %next_slot, %compare ]
  %entry = load ptr, ptr %slot
  %next_slot = getelementptr ptr, ptr %slot, i64 1
  %is_last = icmp eq ptr %entry, null
  br i1 %is_last, label %none, label %letter
letter:
  %index = phi i64 [ 0, %each ], [ %next_index, %compare ]
  %rest = getelementptr i8, ptr %entry, i64 %index
  %found = load i8, ptr %rest
  %is_whole = icmp eq i64 %index, 18
  br i1 %is_whole, label %set, label %compare
compare:
  %wanted_at = getelementptr i8, ptr @variable, i64 %index
  %wanted = load i8, ptr %wanted_at
  %next_index = add i64 %index, 1
  %agrees = icmp eq i8 %found, %wanted
  br i1 %agrees, label %letter, label %each
set:
  %is_empty = icmp eq i8 %found, 0
  %chosen = select i1 %is_empty, ptr %default, ptr %rest
  ret ptr %chosen
none:
  ret ptr %default
}

; Spells the file's path into 4096 bytes, and returns its length. The name replaces all from a % on.
define linkonce_odr hidden i64 @flowodds.path(ptr %path, ptr %pattern, ptr %name, i1 %makes_folders) #0 {
start:
  %address = ptrtoint ptr %path to i64
  br label %each
each:
  %from = phi ptr [ %pattern, %start ], [ %name, %more ], [ %next_from, %copy ]
  %length = phi i64 [ 0, %start ], [ %length, %more ], [ %next_length, %copy ]
  %to = getelementptr i8, ptr %path, i64 %length
  store i8 0, ptr %to
  %letter = load i8, ptr %from
  %is_full = icmp eq i64 %length, 4095
  br i1 %is_full, label %done, label %more
more:
  switch i8 %letter, label %copy [ i8 0, label %done
                                   i8 37, label %each
                                   i8 47, label %slash ]
slash:
  br i1 %makes_folders, label %make, label %copy
make:
  call i64 @flowodds.system(i64 <MKDIRAT>, i64 -100, i64 %address, i64 511, i64 0, i64 0, i64 0)
  br label %copy
copy:
  store i8 %letter, ptr %to
  %next_from = getelementptr i8, ptr %from, i64 1
  %next_length = add i64 %length, 1
  br label %each
done:
  ret i64 %length
}

; The offset of a module's profile in a locked file, to which it is added if need be. Negative on an
; error. Other modules' profiles may come first, each from the start of a page.
define linkonce_odr hidden i64 @flowodds.place(i64 %file, ptr %profile, i64 %id, i64 %size) #0 {
start:
  %tag = alloca [2 x i64]
  %tag_address = ptrtoint ptr %tag to i64
  %tag_size = getelementptr i64, ptr %tag, i64 1
  %end = call i64 @flowodds.system(i64 <LSEEK>, i64 %file, i64 0, i64 2, i64 0, i64 0, i64 0)
  br label %each
each:
  %offset = phi i64 [ 0, %start ], [ %next_offset, %whole ]
  store i64 0, ptr %tag_size
  %tag_offset = add i64 %offset, <TAG_OFFSET>
  call i64 @flowodds.system(i64 <PREAD>, i64 %file, i64 %tag_address, i64 16, i64 %tag_offset, i64 0, i64 0)
  %found_size = load i64, ptr %tag_size
  %left = sub i64 %end, %offset
  %has_size = icmp sgt i64 %found_size, 0
  %fits = icmp sle i64 %found_size, %left
  %is_whole = and i1 %has_size, %fits
  br i1 %is_whole, label %whole, label %add
whole:
  %found_id = load i64, ptr %tag
  %after = add i64 %offset, %found_size
  %last = sub i64 %after, 1
  %page_mask = sub i64 <PAGE_SIZE>, 1
  %last_of_page = or i64 %last, %page_mask
  %next_offset = add i64 %last_of_page, 1
  %is_ours = icmp eq i64 %found_id, %id
  br i1 %is_ours, label %done, label %each
add:
  ; What follows is cut short, or is the profile of another tool.
  call i64 @flowodds.system(i64 <FTRUNCATE>, i64 %file, i64 %offset, i64 0, i64 0, i64 0, i64 0)
  %address = ptrtoint ptr %profile to i64
  %written = call i64 @flowodds.system(i64 <PWRITE>, i64 %file, i64 %address, i64 %size, i64 %offset, i64 0, i64 0)
  %is_written = icmp eq i64 %written, %size
  br i1 %is_written, label %done, label %undo
undo:
  call i64 @flowodds.system(i64 <FTRUNCATE>, i64 %file, i64 %offset, i64 0, i64 0, i64 0, i64 0)
  ret i64 -1
done:
  ret i64 %offset
}

; Maps a module's profile over its counters. If that fails, the program says so once and goes on.
define linkonce_odr hidden void @flowodds.map_counts(ptr %counts, ptr %profile, ptr %default, ptr %name) #0 {
start:
  %path = alloca [4096 x i8]
  %path_address = ptrtoint ptr %path to i64
  %address = ptrtoint ptr %counts to i64
  %id_at = getelementptr i8, ptr %profile, i64 <TAG_OFFSET>
  %size_at = getelementptr i8, ptr %id_at, i64 8
  %id = load i64, ptr %id_at, align 1
  %size = load i64, ptr %size_at, align 1
  %pattern = call ptr @flowodds.pattern(ptr %default)
  br label %open
open:
  %makes_folders = phi i1 [ false, %start ], [ true, %absent ]
  %length = call i64 @flowodds.path(ptr %path, ptr %pattern, ptr %name, i1 %makes_folders)
  ; The flags are O_RDWR, O_CREAT and O_CLOEXEC.
  %file = call i64 @flowodds.system(i64 <OPENAT>, i64 -100, i64 %path_address, i64 524354, i64 438, i64 0, i64 0)
  %is_open = icmp sge i64 %file, 0
  br i1 %is_open, label %lock, label %absent
absent:
  br i1 %makes_folders, label %failed, label %open
lock:
  call i64 @flowodds.system(i64 <FLOCK>, i64 %file, i64 2, i64 0, i64 0, i64 0, i64 0)
  %offset = call i64 @flowodds.place(i64 %file, ptr %profile, i64 %id, i64 %size)
  call i64 @flowodds.system(i64 <FLOCK>, i64 %file, i64 8, i64 0, i64 0, i64 0, i64 0)
  ; The flags are MAP_SHARED and MAP_FIXED. A negative offset makes it fail.
  %mapped = call i64 @flowodds.system(i64 <MMAP>, i64 %address, i64 %size, i64 3, i64 17, i64 %file, i64 %offset)
  call i64 @flowodds.system(i64 <CLOSE>, i64 %file, i64 0, i64 0, i64 0, i64 0, i64 0)
  %is_mapped = icmp eq i64 %mapped, %address
  br i1 %is_mapped, label %done, label %restore
restore:
  ; The failed call may have unmapped the counters. These are MAP_PRIVATE, MAP_FIXED and MAP_ANONYMOUS.
  call i64 @flowodds.system(i64 <MMAP>, i64 %address, i64 %size, i64 3, i64 50, i64 -1, i64 0)
  br label %failed
failed:
  %has_warned = load i8, ptr @flowodds.has_warned
  %is_first = icmp eq i8 %has_warned, 0
  br i1 %is_first, label %warn, label %done
warn:
  store i8 1, ptr @flowodds.has_warned
  %path_end = getelementptr i8, ptr %path, i64 %length
  store i8 10, ptr %path_end
  %line_length = add i64 %length, 1
  %warning = ptrtoint ptr @warning to i64
  call i64 @flowodds.system(i64 <WRITE>, i64 2, i64 %warning, i64 42, i64 0, i64 0, i64 0)
  call i64 @flowodds.system(i64 <WRITE>, i64 2, i64 %path_address, i64 %line_length, i64 0, i64 0, i64 0)
  br label %done
done:
  ret void
}

; Each slot is a target's number and its count. A new target wears the rarest one down, and then
; takes its slot. A function without counters goes by whatever bytes stand before it.
define linkonce_odr hidden void @flowodds.count_target(ptr %slots, i64 %target) #0 {
start:
  %prefix = sub i64 %target, 8
  %in_page = and i64 %target, 4095
  %may_be_unmapped = icmp ult i64 %in_page, 8
  br i1 %may_be_unmapped, label %probe, label %read
probe:
  ; The kernel reads the mask before it refuses the request, so only EFAULT means no access.
  %answer = call i64 @flowodds.system(i64 <SIGPROCMASK>, i64 -1, i64 %prefix, i64 0, i64 8, i64 0, i64 0)
  %is_unmapped = icmp eq i64 %answer, -14
  br i1 %is_unmapped, label %done, label %read
read:
  %id_at = inttoptr i64 %prefix to ptr
  %id = load i64, ptr %id_at, align 1
  br label %each
each:
  %index = phi i64 [ 0, %read ], [ %next_index, %other ]
  %rarest = phi ptr [ %slots, %read ], [ %next_rarest, %other ]
  %least = phi i64 [ -1, %read ], [ %next_least, %other ]
  %slot = getelementptr [2 x i64], ptr %slots, i64 %index
  %count_at = getelementptr i64, ptr %slot, i64 1
  %slot_id = load atomic i64, ptr %slot monotonic, align 8
  %is_known = icmp eq i64 %slot_id, %id
  br i1 %is_known, label %add, label %other
other:
  %count = load atomic i64, ptr %count_at monotonic, align 8
  %is_rarer = icmp ult i64 %count, %least
  %next_rarest = select i1 %is_rarer, ptr %slot, ptr %rarest
  %next_least = select i1 %is_rarer, i64 %count, i64 %least
  %next_index = add i64 %index, 1
  %is_last = icmp eq i64 %next_index, <TARGETS_PER_CALL>
  br i1 %is_last, label %new, label %each
new:
  %rarest_count_at = getelementptr i64, ptr %next_rarest, i64 1
  %is_free = icmp eq i64 %next_least, 0
  br i1 %is_free, label %take, label %wear
wear:
  %less = sub i64 %next_least, 1
  cmpxchg ptr %rarest_count_at, i64 %next_least, i64 %less monotonic monotonic, align 8
  br label %done
take:
  store atomic i64 %id, ptr %next_rarest monotonic, align 8
  br label %add
add:
  %counter = phi ptr [ %count_at, %each ], [ %rarest_count_at, %take ]
  atomicrmw add ptr %counter, i64 1 monotonic, align 8
  br label %done
done:
  ret void
}

attributes #0 = { noinline nounwind "no-builtins" "no-jump-tables"="true" }
