(component
  (type $ty-onset:present/types@0.1.0
    (instance
      (type (enum "invalid-argument" "unsupported" "limit" "denied" "not-found" "bad-data" "compile" "wrong-state" "chain-full" "chain-uncommitted" "read-only" "closed" "device-lost" "surface-lost" "other"))
      (export "error-code" (type (eq 0)))
      (type (record (field "code" 1) (field "message" string)))
      (export "error" (type (eq 2)))
      (type (record (field "width" u32) (field "height" u32)))
      (export "size" (type (eq 4)))
      (type (record (field "x" s32) (field "y" s32) (field "width" u32) (field "height" u32)))
      (export "rect" (type (eq 6)))
      (type (enum "nearest" "linear"))
      (export "filter" (type (eq 8)))
      (type (enum "replace" "over" "premultiplied" "add" "subtract" "multiply"))
      (export "blend" (type (eq 10)))
      (type u64)
      (export "instant" (type (eq 12)))
      (type u64)
      (export "frame-id" (type (eq 14)))
      (type (tuple 15 u32))
      (type (variant (case "asap") (case "next") (case "at" 13) (case "after" 16)))
      (export "when" (type (eq 17)))
      (type u64)
      (export "duration" (type (eq 19)))
      (type (record (field "x" f32) (field "y" f32)))
      (export "point" (type (eq 21)))
    )
  )
  (import "onset:present/types@0.1.0" (instance $onset:present/types@0.1.0 (type $ty-onset:present/types@0.1.0)))
  (alias export $onset:present/types@0.1.0 "error" (type $error))
  (alias export $onset:present/types@0.1.0 "size" (type $size))
  (type $ty-onset:present/window@0.1.0
    (instance
      (export "request" (type (sub resource)))
      (export "window" (type (sub resource)))
      (alias outer 1 $error (type))
      (export "error" (type (eq 2)))
      (alias outer 1 $size (type))
      (export "size" (type (eq 4)))
      (type (own 0))
      (type (func (result 6)))
      (export "[constructor]request" (func (type 7)))
      (type (borrow 0))
      (type (own 1))
      (type (result 9 (error 3)))
      (type (func (param "request" 8) (result 10)))
      (export "[static]window.open" (func (type 11)))
      (type (borrow 1))
      (type (func (param "self" 12) (result 5)))
      (export "[method]window.size" (func (type 13)))
    )
  )
  (import "onset:present/window@0.1.0" (instance $onset:present/window@0.1.0 (type $ty-onset:present/window@0.1.0)))
  (alias export $onset:present/window@0.1.0 "window" (type $window))
  (alias export $onset:present/types@0.1.0 "rect" (type $rect))
  (alias export $onset:present/types@0.1.0 "filter" (type $filter))
  (alias export $onset:present/types@0.1.0 "blend" (type $blend))
  (alias export $onset:present/types@0.1.0 "when" (type $when))
  (alias export $onset:present/types@0.1.0 "frame-id" (type $frame-id))
  (alias export $onset:present/types@0.1.0 "error" (type $"#type10 error" (@name "error")))
  (type $ty-onset:present/textures@0.1.0
    (instance
      (alias outer 1 $window (type))
      (export "window" (type (eq 0)))
      (export "chain" (type (sub resource)))
      (alias outer 1 $rect (type))
      (export "rect" (type (eq 3)))
      (alias outer 1 $filter (type))
      (export "filter" (type (eq 5)))
      (alias outer 1 $blend (type))
      (export "blend" (type (eq 7)))
      (type (borrow 2))
      (type (option 4))
      (type (record (field "chain" 9) (field "source" 10) (field "destination" 10) (field "filter" 6) (field "blend" 8) (field "gain" f32)))
      (export "layer" (type (eq 11)))
      (alias outer 1 $when (type))
      (export "when" (type (eq 13)))
      (alias outer 1 $frame-id (type))
      (export "frame-id" (type (eq 15)))
      (alias outer 1 $"#type10 error" (type))
      (export "error" (type (eq 17)))
      (type (borrow 1))
      (type (list 12))
      (type (result 16 (error 18)))
      (type (func (param "window" 19) (param "layers" 20) (param "when" 14) (result 21)))
      (export "present" (func (type 22)))
    )
  )
  (import "onset:present/textures@0.1.0" (instance $onset:present/textures@0.1.0 (type $ty-onset:present/textures@0.1.0)))
  (alias export $onset:present/window@0.1.0 "window" (type $"#type12 window" (@name "window")))
  (alias export $onset:present/types@0.1.0 "frame-id" (type $"#type13 frame-id" (@name "frame-id")))
  (alias export $onset:present/types@0.1.0 "instant" (type $instant))
  (alias export $onset:present/types@0.1.0 "duration" (type $duration))
  (alias export $onset:present/types@0.1.0 "error" (type $"#type16 error" (@name "error")))
  (type $ty-onset:present/timing@0.1.0
    (instance
      (alias outer 1 $"#type12 window" (type))
      (export "window" (type (eq 0)))
      (alias outer 1 $"#type13 frame-id" (type))
      (export "frame-id" (type (eq 2)))
      (type (enum "shown" "discarded" "unknown"))
      (export "status" (type (eq 4)))
      (alias outer 1 $instant (type))
      (export "instant" (type (eq 6)))
      (type (enum "present-timing" "display-timing" "wayland" "x11-present" "present-wait" "estimate" "simulated"))
      (export "source" (type (eq 8)))
      (alias outer 1 $duration (type))
      (export "duration" (type (eq 10)))
      (type (option 7))
      (type (option u64))
      (type (record (field "frame" 3) (field "status" 5) (field "requested" 7) (field "onset" 12) (field "source" 9) (field "uncertainty" 11) (field "refresh" 13) (field "missed" u32)))
      (export "frame-result" (type (eq 14)))
      (alias outer 1 $"#type16 error" (type))
      (export "error" (type (eq 16)))
      (type (func (result 7)))
      (export "now" (func (type 18)))
      (type (borrow 1))
      (type (result 15 (error 17)))
      (type (func (param "window" 19) (param "frame" 3) (result 20)))
      (export "wait-result" (func (type 21)))
    )
  )
  (import "onset:present/timing@0.1.0" (instance $onset:present/timing@0.1.0 (type $ty-onset:present/timing@0.1.0)))
  (alias export $onset:present/window@0.1.0 "window" (type $"#type18 window" (@name "window")))
  (alias export $onset:present/types@0.1.0 "rect" (type $"#type19 rect" (@name "rect")))
  (alias export $onset:present/types@0.1.0 "error" (type $"#type20 error" (@name "error")))
  (type $ty-onset:present/stimuli@0.1.0
    (instance
      (alias outer 1 $"#type18 window" (type))
      (export "window" (type (eq 0)))
      (alias outer 1 $"#type19 rect" (type))
      (export "rect" (type (eq 2)))
      (alias outer 1 $"#type20 error" (type))
      (export "error" (type (eq 4)))
      (type (borrow 1))
      (type (result (error 5)))
      (type (func (param "window" 6) (param "area" 3) (param "level" f32) (result 7)))
      (export "photodiode" (func (type 8)))
    )
  )
  (import "onset:present/stimuli@0.1.0" (instance $onset:present/stimuli@0.1.0 (type $ty-onset:present/stimuli@0.1.0)))
  (alias export $onset:present/types@0.1.0 "instant" (type $"#type22 instant" (@name "instant")))
  (alias export $onset:present/types@0.1.0 "point" (type $point))
  (alias export $onset:present/types@0.1.0 "size" (type $"#type24 size" (@name "size")))
  (type $ty-onset:present/input@0.1.0
    (instance
      (alias outer 1 $"#type22 instant" (type))
      (export "instant" (type (eq 0)))
      (type (enum "arrival" "script"))
      (export "time-source" (type (eq 2)))
      (type (record (field "code" string) (field "text" string) (field "repeat" bool)))
      (export "key" (type (eq 4)))
      (alias outer 1 $point (type))
      (export "point" (type (eq 6)))
      (type (record (field "number" u32) (field "position" 7)))
      (export "button" (type (eq 8)))
      (alias outer 1 $"#type24 size" (type))
      (export "size" (type (eq 10)))
      (type (variant (case "key-down" 5) (case "key-up" 5) (case "pointer-move" 7) (case "button-down" 9) (case "button-up" 9) (case "wheel" 7) (case "focus" bool) (case "resize" 11) (case "close") (case "overflow" u32)))
      (export "event-kind" (type (eq 12)))
      (type (record (field "time" 1) (field "source" 3) (field "window" u32) (field "kind" 13)))
      (export "event" (type (eq 14)))
      (type (option 1))
      (type (option 15))
      (type (func (param "deadline" 16) (result 17)))
      (export "wait" (func (type 18)))
    )
  )
  (import "onset:present/input@0.1.0" (instance $onset:present/input@0.1.0 (type $ty-onset:present/input@0.1.0)))
  (alias export $onset:present/window@0.1.0 "window" (type $"#type26 window" (@name "window")))
  (alias export $onset:present/types@0.1.0 "frame-id" (type $"#type27 frame-id" (@name "frame-id")))
  (alias export $onset:present/types@0.1.0 "error" (type $"#type28 error" (@name "error")))
  (type $ty-onset:present/log@0.1.0
    (instance
      (alias outer 1 $"#type26 window" (type))
      (export "window" (type (eq 0)))
      (alias outer 1 $"#type27 frame-id" (type))
      (export "frame-id" (type (eq 2)))
      (alias outer 1 $"#type28 error" (type))
      (export "error" (type (eq 4)))
      (type (variant (case "missing") (case "integer" s64) (case "number" f64) (case "text" string)))
      (export "value" (type (eq 6)))
      (type (borrow 1))
      (type (result (error 5)))
      (type (func (param "window" 8) (param "frame" 3) (param "text" string) (result 9)))
      (export "mark" (func (type 10)))
      (type (tuple string 7))
      (type (list 11))
      (type (func (param "row" 12) (result 9)))
      (export "trial" (func (type 13)))
    )
  )
  (import "onset:present/log@0.1.0" (instance $onset:present/log@0.1.0 (type $ty-onset:present/log@0.1.0)))
  (core module $main
    (type (func (result i32)))
    (type (func (param i32 i32)))
    (type (func (param i32 i32 i32 i32 i32 f32 i32)))
    (type (func (param i32 i32 i32 i32 i64 i32 i32)))
    (type (func (param i32 i64 i32)))
    (type (func (result i64)))
    (type (func (param i32 i64 i32 i32 i32)))
    (type (func (param i32 i32 i32)))
    (type (func (param i32 i32 i32 i32) (result i32)))
    (import "onset:present/window@0.1.0" "[constructor]request" (func $request (type 0)))
    (import "onset:present/window@0.1.0" "[static]window.open" (func $open (type 1)))
    (import "onset:present/window@0.1.0" "[method]window.size" (func $size (type 1)))
    (import "onset:present/stimuli@0.1.0" "photodiode" (func $photodiode (type 2)))
    (import "onset:present/textures@0.1.0" "present" (func $present (type 3)))
    (import "onset:present/timing@0.1.0" "wait-result" (func $result (type 4)))
    (import "onset:present/timing@0.1.0" "now" (func $now (type 5)))
    (import "onset:present/input@0.1.0" "wait" (func $wait (type 4)))
    (import "onset:present/log@0.1.0" "mark" (func $mark (type 6)))
    (import "onset:present/log@0.1.0" "trial" (func $trial (type 7)))
    (memory 1)
    (export "memory" (memory 0))
    (export "cabi_realloc" (func 10))
    (export "wasi:cli/run@0.2.0#run" (func 11))
    (func (type 8) (param i32 i32 i32 i32) (result i32)
      i32.const 1024
    )
    (func (type 0) (result i32)
      (local $window i32) (local $frame i64)
      call $request
      i32.const 256
      call $open
      i32.const 260
      i32.load
      local.set $window
      i32.const 0
      i64.const 0
      i32.const 256
      call $wait
      i32.const 104
      i32.const 264
      i64.load
      i64.store
      loop $next
        local.get $window
        i32.const 256
        call $size
        local.get $window
        i32.const 0
        i32.const 0
        i32.const 256
        i32.load
        i32.const 260
        i32.load
        local.get $frame
        f32.convert_i64_u
        f32.const 0x1.4p+2 (;=5;)
        f32.div
        i32.const 256
        call $photodiode
        local.get $window
        i32.const 0
        i32.const 0
        i32.const 1
        i64.const 0
        i32.const 0
        i32.const 256
        call $present
        local.get $window
        local.get $frame
        i32.const 16
        i32.const 5
        i32.const 256
        call $mark
        local.get $window
        local.get $frame
        i32.const 256
        call $result
        i32.const 80
        i32.const 296
        i64.load
        i64.store
        i32.const 128
        call $now
        i64.store
        i32.const 64
        i32.const 3
        i32.const 256
        call $trial
        local.get $frame
        i64.const 1
        i64.add
        local.tee $frame
        i64.const 3
        i64.lt_u
        br_if $next
      end
      i32.const 0
      i64.const 0
      i32.const 256
      call $wait
      i32.const 0
    )
    (data (i32.const 16) "onsetkeynow")
    (data (i32.const 64) "\10\00\00\00\05\00\00\00\01")
    (data (i32.const 88) "\15\00\00\00\03\00\00\00\01")
    (data (i32.const 112) "\18\00\00\00\03\00\00\00\01")
  )
  (core module $wit-component-shim-module
    (type (func (param i32 i32)))
    (type (func (param i32 i32 i32 i32 i32 f32 i32)))
    (type (func (param i32 i32 i32 i32 i64 i32 i32)))
    (type (func (param i32 i64 i32)))
    (type (func (param i32 i64 i32 i32 i32)))
    (type (func (param i32 i32 i32)))
    (table 8 8 funcref)
    (export "0" (func 0))
    (export "1" (func 1))
    (export "2" (func 2))
    (export "3" (func 3))
    (export "4" (func 4))
    (export "5" (func 5))
    (export "6" (func 6))
    (export "7" (func 7))
    (export "$imports" (table 0))
    (func (type 0) (param i32 i32)
      local.get 0
      local.get 1
      i32.const 0
      call_indirect (type 0)
    )
    (func (type 0) (param i32 i32)
      local.get 0
      local.get 1
      i32.const 1
      call_indirect (type 0)
    )
    (func (type 1) (param i32 i32 i32 i32 i32 f32 i32)
      local.get 0
      local.get 1
      local.get 2
      local.get 3
      local.get 4
      local.get 5
      local.get 6
      i32.const 2
      call_indirect (type 1)
    )
    (func (type 2) (param i32 i32 i32 i32 i64 i32 i32)
      local.get 0
      local.get 1
      local.get 2
      local.get 3
      local.get 4
      local.get 5
      local.get 6
      i32.const 3
      call_indirect (type 2)
    )
    (func (type 3) (param i32 i64 i32)
      local.get 0
      local.get 1
      local.get 2
      i32.const 4
      call_indirect (type 3)
    )
    (func (type 3) (param i32 i64 i32)
      local.get 0
      local.get 1
      local.get 2
      i32.const 5
      call_indirect (type 3)
    )
    (func (type 4) (param i32 i64 i32 i32 i32)
      local.get 0
      local.get 1
      local.get 2
      local.get 3
      local.get 4
      i32.const 6
      call_indirect (type 4)
    )
    (func (type 5) (param i32 i32 i32)
      local.get 0
      local.get 1
      local.get 2
      i32.const 7
      call_indirect (type 5)
    )
  )
  (core instance $wit-component-shim-instance (instantiate $wit-component-shim-module))
  (alias export $onset:present/window@0.1.0 "[constructor]request" (func $"[constructor]request"))
  (core func $"[constructor]request" (canon lower (func $"[constructor]request")))
  (alias core export $wit-component-shim-instance "0" (core func $"indirect-onset:present/window@0.1.0-[static]window.open"))
  (alias core export $wit-component-shim-instance "1" (core func $"indirect-onset:present/window@0.1.0-[method]window.size"))
  (core instance $onset:present/window@0.1.0
    (export "[constructor]request" (func $"[constructor]request"))
    (export "[static]window.open" (func $"indirect-onset:present/window@0.1.0-[static]window.open"))
    (export "[method]window.size" (func $"indirect-onset:present/window@0.1.0-[method]window.size"))
  )
  (alias core export $wit-component-shim-instance "2" (core func $indirect-onset:present/stimuli@0.1.0-photodiode))
  (core instance $onset:present/stimuli@0.1.0
    (export "photodiode" (func $indirect-onset:present/stimuli@0.1.0-photodiode))
  )
  (alias core export $wit-component-shim-instance "3" (core func $indirect-onset:present/textures@0.1.0-present))
  (core instance $onset:present/textures@0.1.0
    (export "present" (func $indirect-onset:present/textures@0.1.0-present))
  )
  (alias core export $wit-component-shim-instance "4" (core func $indirect-onset:present/timing@0.1.0-wait-result))
  (alias export $onset:present/timing@0.1.0 "now" (func $now))
  (core func $now (canon lower (func $now)))
  (core instance $onset:present/timing@0.1.0
    (export "wait-result" (func $indirect-onset:present/timing@0.1.0-wait-result))
    (export "now" (func $now))
  )
  (alias core export $wit-component-shim-instance "5" (core func $indirect-onset:present/input@0.1.0-wait))
  (core instance $onset:present/input@0.1.0
    (export "wait" (func $indirect-onset:present/input@0.1.0-wait))
  )
  (alias core export $wit-component-shim-instance "6" (core func $indirect-onset:present/log@0.1.0-mark))
  (alias core export $wit-component-shim-instance "7" (core func $indirect-onset:present/log@0.1.0-trial))
  (core instance $onset:present/log@0.1.0
    (export "mark" (func $indirect-onset:present/log@0.1.0-mark))
    (export "trial" (func $indirect-onset:present/log@0.1.0-trial))
  )
  (core instance $main (instantiate $main
      (with "onset:present/window@0.1.0" (instance $onset:present/window@0.1.0))
      (with "onset:present/stimuli@0.1.0" (instance $onset:present/stimuli@0.1.0))
      (with "onset:present/textures@0.1.0" (instance $onset:present/textures@0.1.0))
      (with "onset:present/timing@0.1.0" (instance $onset:present/timing@0.1.0))
      (with "onset:present/input@0.1.0" (instance $onset:present/input@0.1.0))
      (with "onset:present/log@0.1.0" (instance $onset:present/log@0.1.0))
    )
  )
  (alias core export $main "memory" (core memory $memory))
  (core module $wit-component-fixup
    (type (func (param i32 i32)))
    (type (func (param i32 i32 i32 i32 i32 f32 i32)))
    (type (func (param i32 i32 i32 i32 i64 i32 i32)))
    (type (func (param i32 i64 i32)))
    (type (func (param i32 i64 i32 i32 i32)))
    (type (func (param i32 i32 i32)))
    (import "actual" "0" (func (type 0)))
    (import "actual" "1" (func (type 0)))
    (import "actual" "2" (func (type 1)))
    (import "actual" "3" (func (type 2)))
    (import "actual" "4" (func (type 3)))
    (import "actual" "5" (func (type 3)))
    (import "actual" "6" (func (type 4)))
    (import "actual" "7" (func (type 5)))
    (import "shim" "$imports" (table 8 8 funcref))
    (elem (i32.const 0) func 0 1 2 3 4 5 6 7)
  )
  (alias export $onset:present/window@0.1.0 "[static]window.open" (func $"[static]window.open"))
  (alias core export $main "cabi_realloc" (core func $cabi_realloc))
  (core func $"#core-func11 indirect-onset:present/window@0.1.0-[static]window.open" (@name "indirect-onset:present/window@0.1.0-[static]window.open") (canon lower (func $"[static]window.open") (memory $memory) (realloc $cabi_realloc) string-encoding=utf8))
  (alias export $onset:present/window@0.1.0 "[method]window.size" (func $"[method]window.size"))
  (core func $"#core-func12 indirect-onset:present/window@0.1.0-[method]window.size" (@name "indirect-onset:present/window@0.1.0-[method]window.size") (canon lower (func $"[method]window.size") (memory $memory)))
  (alias export $onset:present/stimuli@0.1.0 "photodiode" (func $photodiode))
  (core func $"#core-func13 indirect-onset:present/stimuli@0.1.0-photodiode" (@name "indirect-onset:present/stimuli@0.1.0-photodiode") (canon lower (func $photodiode) (memory $memory) (realloc $cabi_realloc) string-encoding=utf8))
  (alias export $onset:present/textures@0.1.0 "present" (func $present))
  (core func $"#core-func14 indirect-onset:present/textures@0.1.0-present" (@name "indirect-onset:present/textures@0.1.0-present") (canon lower (func $present) (memory $memory) (realloc $cabi_realloc) string-encoding=utf8))
  (alias export $onset:present/timing@0.1.0 "wait-result" (func $wait-result))
  (core func $"#core-func15 indirect-onset:present/timing@0.1.0-wait-result" (@name "indirect-onset:present/timing@0.1.0-wait-result") (canon lower (func $wait-result) (memory $memory) (realloc $cabi_realloc) string-encoding=utf8))
  (alias export $onset:present/input@0.1.0 "wait" (func $wait))
  (core func $"#core-func16 indirect-onset:present/input@0.1.0-wait" (@name "indirect-onset:present/input@0.1.0-wait") (canon lower (func $wait) (memory $memory) (realloc $cabi_realloc) string-encoding=utf8))
  (alias export $onset:present/log@0.1.0 "mark" (func $mark))
  (core func $"#core-func17 indirect-onset:present/log@0.1.0-mark" (@name "indirect-onset:present/log@0.1.0-mark") (canon lower (func $mark) (memory $memory) (realloc $cabi_realloc) string-encoding=utf8))
  (alias export $onset:present/log@0.1.0 "trial" (func $trial))
  (core func $"#core-func18 indirect-onset:present/log@0.1.0-trial" (@name "indirect-onset:present/log@0.1.0-trial") (canon lower (func $trial) (memory $memory) (realloc $cabi_realloc) string-encoding=utf8))
  (core instance $actual
    (export "0" (func $"#core-func11 indirect-onset:present/window@0.1.0-[static]window.open"))
    (export "1" (func $"#core-func12 indirect-onset:present/window@0.1.0-[method]window.size"))
    (export "2" (func $"#core-func13 indirect-onset:present/stimuli@0.1.0-photodiode"))
    (export "3" (func $"#core-func14 indirect-onset:present/textures@0.1.0-present"))
    (export "4" (func $"#core-func15 indirect-onset:present/timing@0.1.0-wait-result"))
    (export "5" (func $"#core-func16 indirect-onset:present/input@0.1.0-wait"))
    (export "6" (func $"#core-func17 indirect-onset:present/log@0.1.0-mark"))
    (export "7" (func $"#core-func18 indirect-onset:present/log@0.1.0-trial"))
  )
  (core instance $fixup (instantiate $wit-component-fixup
      (with "actual" (instance $actual))
      (with "shim" (instance $wit-component-shim-instance))
    )
  )
  (type (result))
  (type (func (result 30)))
  (alias core export $main "wasi:cli/run@0.2.0#run" (core func $wasi:cli/run@0.2.0#run))
  (func $run (type 31) (canon lift (core func $wasi:cli/run@0.2.0#run)))
  (component $wasi:cli/run@0.2.0-shim-component
    (type (result))
    (type (func (result 0)))
    (import "import-func-run" (func (type 1)))
    (type (result))
    (type (func (result 2)))
    (export "run" (func 0) (func (type 3)))
  )
  (instance $wasi:cli/run@0.2.0-shim-instance (instantiate $wasi:cli/run@0.2.0-shim-component
      (with "import-func-run" (func $run))
    )
  )
  (export $wasi:cli/run@0.2.0 "wasi:cli/run@0.2.0" (instance $wasi:cli/run@0.2.0-shim-instance))
)
