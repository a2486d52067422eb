export { asNormalFunc, reactFunc, type StepFunction } from './react-func';
export { isolate, observe, reactive, reactiveValues, type Reactive } from './reactive';
