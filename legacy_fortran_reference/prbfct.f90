! PRBFCT, a record at a time: TAPE1 (records) and TAPE2 (control) give TAPE3 (curves).
! Written afresh from Appendix A of the 1978 report, to be read beside the Python.
program prbfct
  implicit none
  integer, parameter :: dp = kind(1.0d0), longest = 624
  integer, parameter :: class_months(15) = [12, 12, 24, 24, 36, 36, 60, 60, 120, 120, 180, 240, 624, 624, 0]
  real(dp) :: remaining(longest, 15) = 0, exposed(longest, 15) = 0
  integer :: first_year, last_year, classes, wanted_type, opens, closes

  call read_control()
  call count_records()
  call write_curves()

contains

  subroutine read_control()
    integer :: tape
    open (newunit=tape, file='TAPE2', status='old')
    read (tape, '(i4, i5, i3, i2)') first_year, last_year, classes, wanted_type
    close (tape)
    opens = 12*(first_year - 1900) + 7
    closes = 12*(last_year - 1900) + 6
  end subroutine

  subroutine count_records()
    integer :: tape, status, group, served, admitted, release_type
    open (newunit=tape, file='TAPE1', status='old')
    do
      read (tape, '(i2, i3, i3, t13, i1)', iostat=status) group, served, admitted, release_type
      if (is_iostat_end(status)) exit
      if (status /= 0 .or. group < 1 .or. group > 15) error stop 'TAPE1 has a record that cannot be read'
      if (release_type == wanted_type) call count_stay(group, admitted, admitted + served)
    end do
    close (tape)
  end subroutine

  ! Month t of a stay counts in Q and R if it ended inside the window with the person still there.
  ! It counts in R alone if the person had by then been released, inside the window.
  subroutine count_stay(group, admitted, released)
    integer, intent(in) :: group, admitted, released
    integer :: t, calendar_month
    real(dp) :: weight
    if (released < opens .or. admitted > closes) return
    weight = weight_of_year(1900 + (admitted - 1)/12)
    do t = max(1, opens - admitted + 1), class_months(group)
      calendar_month = admitted + t - 1
      if (calendar_month < released) then
        if (calendar_month > closes) exit
        remaining(t, group) = remaining(t, group) + weight
      else if (released > closes) then
        exit
      end if
      exposed(t, group) = exposed(t, group) + weight
    end do
  end subroutine

  pure real(dp) function weight_of_year(year) result(weight)
    integer, intent(in) :: year
    select case (year)
    case (:1925); weight = 18.0_dp
    case (1926:1954); weight = 6.8_dp
    case (1955:1970); weight = 2.7_dp
    case (1971:1974); weight = 1.6_dp
    case default; weight = 1.0_dp
    end select
  end function

  subroutine write_curves()
    integer :: tape, group, t, inmates, all_inmates
    real(dp) :: curve(longest), mean, all_months
    open (newunit=tape, file='TAPE3', status='replace')
    all_inmates = 0
    all_months = 0
    do group = 1, classes
      curve = 0
      mean = 0
      do t = 1, class_months(group)
        if (exposed(t, group) > 0) curve(t) = remaining(t, group)/exposed(t, group)
        mean = mean + curve(t)
      end do
      inmates = int(exposed(1, group))
      write (tape, '(i3, 3x, a)') class_months(group), summary(mean, inmates)
      write (tape, '(12f7.5)') curve(:class_months(group))
      all_inmates = all_inmates + inmates
      all_months = all_months + mean*inmates
    end do
    write (tape, '(6x, a)') summary(all_months/max(all_inmates, 1), all_inmates)
    close (tape)
  end subroutine

  character(54) function summary(mean, inmates)
    real(dp), intent(in) :: mean
    integer, intent(in) :: inmates
    write (summary, '(a, f7.2, a, f6.2, a, i6, a)') &
      'MEAN IS', mean, ' MONTHS OR', mean/12, ' YEARS FOR', inmates, ' INMATES'
  end function

end program
